
#include <bit>
#include <charconv>

#include "base/file.h"
#include "ip/linux_ip_routing.h"
#include "ip/linux_neighbours.h"
#include "kernel/kernel.h"
#include "netlink/ip_route_messages.h"
#include "netlink/link_messages.h"
#include "netlink/monitor.h"
#include "netlink/route_messages.h"
#include "netlink/veth_pairs.h"

namespace agentd::kernel {
namespace {

/// Makes the kernel's label table long enough for `label`, and never shorter. The kernel scans the
/// whole table at every link event, so it grows in powers of two rather than to the limit at once.
Result<bool> makeRoomFor(Label label) {
  const std::string path = "/proc/sys/net/mpls/platform_labels";
  const Result<std::string> text = readFile(path);
  if (!text) return passOn(text);
  std::uint32_t size = 0;
  std::from_chars(text->data(), text->data() + text->size(), size);
  if (size > raw(label)) return false;
  size = std::clamp(std::bit_ceil(raw(label) + 1), 1024U, raw(model::kLastInLabel) + 1);
  return writeFile(path, std::to_string(size)).transform([] { return true; });
}

class LinuxKernel final : public Kernel {
 public:
  LinuxKernel(Socket requests, std::unique_ptr<Monitor> monitor)
      : requests_(std::move(requests)), monitor_(std::move(monitor)), mayWrite_(probePrivilege()) {}

  [[nodiscard]] Result<> watch() {
    return sockets_.add(monitor_->descriptor())
        .and_then([&] { return openIpRouting(sockets_); })
        .transform([&](std::unique_ptr<IpRouting> opened) { ip_ = std::move(opened); });
  }

  bool mayWrite() const override { return mayWrite_; }
  int descriptor() const override { return sockets_.descriptor(); }
  bool poll(Observer& observer) override { return monitor_->poll(observer); }

  Result<> addRoute(Label label, const Route& route) override {
    Result<> added = writeRoute(label, route, NLM_F_CREATE | NLM_F_EXCL);
    if (added || added.error().code != EINVAL) return added;
    const Result<bool> grown = makeRoomFor(label);
    if (!grown) return passOn(grown);
    return *grown ? writeRoute(label, route, NLM_F_CREATE | NLM_F_EXCL) : added;
  }

  Result<> replaceRoute(Label label, const Route& route) override {
    if (auto own = checkOwner(label); !own) return own;
    const Result<> replaced = writeRoute(label, route, NLM_F_REPLACE);
    return replaced || replaced.error().code != ENOENT ? replaced : addRoute(label, route);
  }

  Result<> deleteRoute(Label label) override {
    if (auto own = checkOwner(label); !own) return own;
    Request request(RTM_DELROUTE, 0, routeHeader(kOwnProtocol));
    putLabel(request, label);
    const Result<> deleted = requests_.ask(request);
    // EINVAL: the label table has shrunk below this label, which deleted the route.
    return deleted || deleted.error().code != EINVAL ? deleted : Result<>();
  }

  Result<> acceptLabels(const model::Link& link, bool accept) override {
    // The kernel handles explicit null only if its label table is long enough for those labels.
    if (accept) {
      if (const auto grown = makeRoomFor(model::kIpv6ExplicitNull); !grown) return passOn(grown);
    }
    return writeFile(std::format("/proc/sys/net/mpls/conf/{}/input", link.name.view()),
                     accept ? "1" : "0");
  }

  Result<LinkPair> addTunnelLinks(const model::TunnelId& tunnel, const model::LinkName& name,
                                  const model::LinkName& endName) override {
    return vethPairs_.add(tunnel, name, endName);
  }

  Result<> changeLink(IfIndex link, const LinkChange& change) override {
    return vethPairs_.change(link, change);
  }
  Result<> deleteLink(IfIndex link) override { return vethPairs_.remove(link); }

  std::optional<IpPath> ipRouteTo(const model::Address& address, IfIndex vrf) override {
    std::optional<IpPath> path;
    queryIpRoute(address, vrf, 0,
                 [&](const Message& message) { path = parseRouteAnswer(message); });
    return path;
  }

  std::optional<model::Prefix> ipPrefixOf(const model::Address& address) override {
    std::optional<model::Prefix> prefix;
    queryIpRoute(address, {}, RTM_F_FIB_MATCH, [&](const Message& message) {
      if (const auto route = parseIpRoute(message)) prefix = route->key.prefix;
    });
    return prefix;
  }

  const OwnAddresses& addresses() override { return addresses_.get(); }
  Neighbours& neighbours() override { return neighbours_; }
  IpRouting& ip() override { return *ip_; }

  Result<std::vector<LinkStatistics>> statistics(IfIndex link) override {
    if_stats_msg header{};
    header.ifindex = raw(link);
    header.filter_mask = IFLA_STATS_FILTER_BIT(IFLA_STATS_AF_SPEC);
    Request request(RTM_GETSTATS, link == IfIndex{} ? NLM_F_DUMP : 0, header);
    std::vector<LinkStatistics> all;
    const Result<> asked = requests_.ask(request, [&](const Message& message) {
      if (const auto counted = parseLinkStatistics(message)) all.push_back(*counted);
    });
    return asked.transform([&] { return std::move(all); });
  }

 private:
  /// Sends a change that names no link. The kernel checks the privilege before it rejects that.
  bool probePrivilege() {
    Request request(RTM_SETLINK, 0, ifinfomsg{});
    const Result<> answer = requests_.ask(request);
    return answer || answer.error().code != EPERM;
  }

  void queryIpRoute(const model::Address& address, IfIndex vrf, unsigned flags,
                    MessageHandler handle) {
    rtmsg header{};
    header.rtm_family = familyOfAddresses(address.size());
    header.rtm_dst_len = static_cast<std::uint8_t>(address.size() * 8);
    header.rtm_flags = flags;
    Request request(RTM_GETROUTE, 0, header);
    request.putOctets(RTA_DST, address.view());
    if (vrf != IfIndex{}) request.put(RTA_OIF, raw(vrf));
    static_cast<void>(requests_.ask(request, handle));  // it fails where there is no route
  }

  Result<> writeRoute(Label label, const Route& route, unsigned flags) {
    Request request(RTM_NEWROUTE, flags, routeHeader(route.protocol));
    putLabel(request, label);
    putHops(request, route);
    return requests_.ask(request);
  }

  /// The kernel replaces and deletes by label alone, and the event that reports a new owner may be
  /// late or lost. So the owner is checked just before each such write.
  Result<> checkOwner(Label label) {
    rtmsg header = routeQueryHeader();
    header.rtm_flags = RTM_F_FIB_MATCH;  // the route itself, even if none of its next hops is alive
    Request request(RTM_GETROUTE, 0, header);
    putLabel(request, label);
    bool foreign = false;
    // The query fails where there is no route.
    static_cast<void>(requests_.ask(request, [&](const Message& message) {
      const auto parsed = parseRoute(message);
      foreign = parsed && !parsed->route.isOwn();
    }));
    if (foreign) return std::unexpected(Error{"another program has taken the label", EEXIST});
    return {};
  }

  Socket requests_;
  VethPairs vethPairs_{requests_};
  std::unique_ptr<Monitor> monitor_;
  SocketSet sockets_;
  std::unique_ptr<IpRouting> ip_;
  LinuxNeighbours neighbours_{requests_, sockets_};
  AddressCache addresses_{requests_};
  bool mayWrite_;
};

}  // namespace

Result<std::unique_ptr<Kernel>> openKernel() {
  auto requests = Socket::open();
  if (!requests) return passOn(requests);
  auto monitor = Monitor::open();
  if (!monitor) return passOn(monitor);
  auto kernel = std::make_unique<LinuxKernel>(std::move(*requests), std::move(*monitor));
  if (const auto watching = kernel->watch(); !watching) return passOn(watching);
  return kernel;
}

}  // namespace agentd::kernel
