#include "veth_pairs.h"

#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <linux/veth.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <ratio>
#include <sstream>

#include "base/file.h"
#include "link_messages.h"
#include "route_messages.h"

namespace agentd::kernel {
namespace {

/// Locally administered, and "mpls" in ASCII.
constexpr std::string_view kTunnelAddress = "\2mpls\1";
constexpr std::string_view kEndAddress = "\2mpls\2";
constexpr std::string_view kAliasPrefix = "mpls-agentd: end of tunnel ";
constexpr std::uint32_t kLargestMtu = 65535;
constexpr std::uint32_t kTunnelIndexes = 50000000;

ifinfomsg linkHeader(IfIndex link, unsigned mask = 0, bool set = true) {
  ifinfomsg header{};
  header.ifi_index = static_cast<int>(link);
  header.ifi_change = mask;
  header.ifi_flags = set ? mask : 0;
  return header;
}

std::string disableIpv6Of(const model::Link& link) {
  return std::format("/proc/sys/net/ipv6/conf/{}/disable_ipv6", link.name.view());
}

void putVeth(Request& request, const model::LinkName& name, std::string_view address) {
  request.put(IFLA_IFNAME, name.octets());
  request.put(IFLA_ADDRESS, std::as_bytes(std::span(address)));
  request.put(IFLA_NUM_TX_QUEUES, 1U);
  request.put(IFLA_NUM_RX_QUEUES, 1U);
}

}  // namespace

model::LinkKind kindOfVeth(std::string_view address) {
  if (address == kTunnelAddress) return model::LinkKind::tunnel;
  return address == kEndAddress ? model::LinkKind::tunnelEnd : model::LinkKind::ordinary;
}

std::optional<model::TunnelId> tunnelOfAlias(std::string_view alias) {
  if (!alias.starts_with(kAliasPrefix)) return std::nullopt;
  std::istringstream numbers{std::string(alias.substr(kAliasPrefix.size()))};
  std::uint16_t index = 0;
  std::uint32_t ingress = 0;
  std::uint32_t egress = 0;
  if (!(numbers >> index >> ingress >> egress)) return std::nullopt;
  return model::TunnelId{index, model::LsrId{ingress}, model::LsrId{egress}};
}

/// IF-MIB forbids giving one ifIndex to two links. So the count keeps up with the uptime, in
/// hundredths of a second, and a later daemon starts beyond the indexes that an earlier one used.
IfIndex VethPairs::freeIndex() {
  const auto uptime = std::chrono::floor<std::chrono::duration<std::int64_t, std::centi>>(
      model::Clock::now().time_since_epoch());
  made_ = std::max(made_, static_cast<std::uint64_t>(uptime.count()));
  const auto isTaken = [&](std::uint32_t index) { return find({{}, IfIndex{index}}).has_value(); };
  while (true) {
    const auto index =
        static_cast<std::uint32_t>(raw(model::kFirstTunnelIndex) + 2 * (made_++ % kTunnelIndexes));
    if (!isTaken(index) && !isTaken(index + 1)) return IfIndex{index};
  }
}

Result<> VethPairs::create(const model::LinkName& name, const model::LinkName& endName) {
  Request request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, linkHeader(freeIndex(), IFF_NOARP));
  putVeth(request, name, kTunnelAddress);
  request.put(IFLA_GSO_MAX_SEGS, 1U);
  request.nest(IFLA_LINKINFO, [&] {
    request.put(IFLA_INFO_KIND, "veth");
    request.nest(IFLA_INFO_DATA, [&] {
      request.nest(VETH_INFO_PEER, [&] {
        request.append(linkHeader({}, IFF_NOARP));
        putVeth(request, endName, kEndAddress);
        request.put(IFLA_MTU, kLargestMtu);
      });
    });
  });
  return socket_.ask(request);
}

Result<model::Link> VethPairs::find(const model::LinkRef& wanted) {
  Request request(RTM_GETLINK, 0, linkHeader(wanted.index));
  if (!wanted.name.empty()) request.put(IFLA_IFNAME, wanted.name.octets());
  model::Link link;
  const Result<> asked = socket_.ask(
      request, [&](const Message& message) { link = parseLink(message).value_or(link); });
  return asked.transform([&] { return link; });
}

/// Without a link-local address, IPv6 sends no solicitations into the LSP. Turning IPv6 off for a
/// moment removes one that Linux has made already. Each step fails where there is no IPv6.
void VethPairs::dropLinkLocal(const model::Link& link) {
  Request request(RTM_SETLINK, 0, linkHeader(link.index));
  request.nest(IFLA_AF_SPEC, [&] {
    const std::uint8_t mode = IN6_ADDR_GEN_MODE_NONE;
    request.nest(AF_INET6, [&] {
      request.put(IFLA_INET6_ADDR_GEN_MODE, std::as_bytes(std::span(&mode, 1)));
    });
  });
  static_cast<void>(socket_.ask(request));
  const std::string setting = disableIpv6Of(link);
  if (link.enabled && readFile(setting).value_or("").starts_with('0') && writeFile(setting, "1"))
    static_cast<void>(writeFile(setting, "0"));
}

/// gso_max_segs 1 misses GSO packets from virtual machines, which carry no segment count. And with
/// checksum offload, a NIC would not find the IP header beneath our label.
Result<> VethPairs::turnOffOffloads(IfIndex link) {
  const Result<model::Link> found = find({{}, link});
  if (!found) return passOn(found);
  for (const std::uint32_t command :
       {std::uint32_t{ETHTOOL_STSO}, std::uint32_t{ETHTOOL_STXCSUM}}) {
    ethtool_value off{command, 0};
    if (!socket_.ethtool(found->name.view(), &off))
      return systemFailure(errno, "cannot turn its offloads off");
  }
  return {};
}

/// The kernel's own multicast route does not count.
bool VethPairs::hasIpv6Routes(IfIndex link) {
  rtmsg header{};
  header.rtm_family = AF_INET6;
  Request request(RTM_GETROUTE, NLM_F_DUMP, header);
  bool found = false;
  const Result<> asked = socket_.ask(request, [&](const Message& message) {
    const auto route = read<rtmsg>(message.payload);
    found = found || (route && route->rtm_type != RTN_MULTICAST && leavesBy(message, link));
  });
  return found || !asked;
}

Result<> VethPairs::prepare(const model::TunnelId& tunnel, const model::Link& end) {
  dropLinkLocal({.index = end.peer, .name = {}});
  static_cast<void>(writeFile(disableIpv6Of(end), "1"));
  // The alias is set last: a pair without it was left half made, and gets deleted.
  Request mark(RTM_SETLINK, 0, linkHeader(end.index));
  mark.put(IFLA_IFALIAS, std::format("{}{} {} {}", kAliasPrefix, tunnel.index, raw(tunnel.ingress),
                                     raw(tunnel.egress)));
  return change(end.peer, {.enabled = true, .turnsOffloadsOff = true}).and_then([&] {
    return socket_.ask(mark);
  });
}

Result<LinkPair> VethPairs::add(const model::TunnelId& tunnel, const model::LinkName& name,
                                const model::LinkName& endName) {
  const Result<model::Link> end =
      create(name, endName).and_then([&] { return find({endName, {}}); });
  if (!end) return passOn(end);
  const Result<> prepared = prepare(tunnel, *end);
  if (!prepared) static_cast<void>(remove(end->index));
  return prepared.transform([&] { return LinkPair{end->peer, end->index}; });
}

Result<> VethPairs::change(IfIndex link, const LinkChange& change) {
  constexpr std::uint32_t kSmallestIpv6Mtu = 1280;
  if (auto turned = change.turnsOffloadsOff ? turnOffOffloads(link) : Result<>(); !turned)
    return turned;
  Request request(RTM_SETLINK, 0,
                  linkHeader(link, change.enabled ? IFF_UP : 0, change.enabled == true));
  if (change.name) request.put(IFLA_IFNAME, change.name->octets());
  if (const auto mtu = change.mtu)
    request.put(IFLA_MTU, *mtu < kSmallestIpv6Mtu && hasIpv6Routes(link) ? kSmallestIpv6Mtu : *mtu);
  // Below that MTU, Linux forgets a link's IPv6 settings, and starts afresh when the MTU rises.
  const Result<model::Link> before = find({{}, link});
  return socket_.ask(request).transform([&] {
    if (before && before->mtu < kSmallestIpv6Mtu && change.mtu >= kSmallestIpv6Mtu)
      dropLinkLocal(*before);
  });
}

Result<> VethPairs::remove(IfIndex link) {
  Request request(RTM_DELLINK, 0, linkHeader(link));
  const Result<> removed = socket_.ask(request);
  return removed || removed.error().code != ENODEV ? removed : Result<>();
}

}  // namespace agentd::kernel
