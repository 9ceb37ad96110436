#include "linux_ip_routing.h"

#include <linux/nexthop.h>
#include <netinet/in.h>

#include <cerrno>

#include "base/log.h"
#include "dscp_tags.h"
#include "ip_mirror.h"
#include "netlink/rule_messages.h"

namespace agentd::kernel {
namespace {

constexpr std::chrono::milliseconds kTimeForEvents{5};

class LinuxIpRouting final : public IpRouting {
 public:
  LinuxIpRouting(Socket events, Socket dumps, Socket requests, const SocketSet& sockets)
      : events_(std::move(events)),
        dumps_(std::move(dumps)),
        requests_(std::move(requests)),
        tags_(sockets) {}

  IpDelta poll() override {
    // Events that are still queued are older than a dump would be, so they go first.
    const bool mayBegin = readEvents() || !state().isComplete;
    Result<> outcome;
    if (dump_ == Dump::finishing) {
      if (mirror_.finishDump()) dump_ = Dump::none;
    } else if (dump_ != Dump::none) {
      outcome = continueDump();
    } else if (wantsDump() && mayBegin) {
      outcome = askFor(Dump::nexthops);
    }
    if (!outcome) {
      dump_ = Dump::none;
      nextAttempt_ = model::Clock::now() + std::chrono::seconds(1);
      mirror_.noteLostEvents();
      if (std::exchange(lastFailure_, outcome.error().message) != outcome.error().message)
        log::warning("cannot read the kernel's IP routes, and will try again: {}", lastFailure_);
    }
    IpDelta delta = mirror_.takeDelta();
    delta.dscpTags = tags_.wasDisturbed();
    return delta;
  }

  bool isReading() const override {
    return dump_ != Dump::none || wantsDump() || mirror_.hasWork();
  }
  const IpState& state() const override { return mirror_.state(); }

  Result<> setRoute(const IpRouteKey& key, const Route* route) override {
    Request request(route != nullptr ? RTM_NEWROUTE : RTM_DELROUTE,
                    route != nullptr ? NLM_F_CREATE | NLM_F_REPLACE : 0, ipRouteHeader(key, route));
    putIpRoute(request, key, route);
    Result<> written = requests_.ask(request);
    if (!written && route == nullptr && written.error().code == ESRCH) written = {};
    return written.transform([&] { mirror_.noteWritten(key, route); });
  }

  Result<PolicyRules> readRules() override {
    Request request(RTM_GETRULE, NLM_F_DUMP, fib_rule_hdr{});
    PolicyRules rules;
    const Result<> asked = requests_.ask(request, [&](const Message& message) {
      const std::optional<RuleMessage> parsed = parseRule(message);
      if (!parsed) return;
      const PolicyRule& rule = parsed->rule;
      if (parsed->wholeMark) rules.wholeMarks.insert({rule.priority, *parsed->wholeMark});
      if (parsed->isOwn) {
        rules.own.push_back(rule);
      } else if (rule == PolicyRule{rule.addressSize, rule.priority, PolicyRule::Action::lookUp,
                                    kLocalTable}) {
        rules.localPriorities.try_emplace(rule.addressSize, rule.priority);
      }
    });
    return asked.transform([&] { return std::move(rules); });
  }

  Result<> addRule(const PolicyRule& rule) override { return writeRule(RTM_NEWRULE, rule); }
  Result<> deleteRule(const PolicyRule& rule) override { return writeRule(RTM_DELRULE, rule); }

  /// Only a kernel that knows the attribute checks its range. The rule is invalid for others too.
  bool matchesDscp() override {
    if (!matchesDscp_) {
      const Result<> probe = addRule(
          {.addressSize = sizeof(in_addr), .action = PolicyRule::Action::jump, .dscp = UINT8_MAX});
      matchesDscp_ = !probe && probe.error().code == ERANGE;
    }
    return *matchesDscp_;
  }

  Result<> setDscpTags(std::span<const DscpTag> tags) override { return tags_.set(tags); }

 private:
  enum class Dump : std::uint8_t { none, nexthops, ipv4, ipv6, finishing };

  Result<> writeRule(std::uint16_t type, const PolicyRule& rule) {
    Request request(type, type == RTM_NEWRULE ? NLM_F_CREATE : 0, ruleHeader(rule));
    putRule(request, rule);
    return requests_.ask(request);
  }

  /// Returns whether it left the socket empty.
  bool readEvents() {
    const auto deadline = model::Clock::now() + kTimeForEvents;
    while (model::Clock::now() < deadline) {
      const Result<Bytes> datagram = events_.receive();
      if (!datagram && datagram.error().code == EAGAIN) return true;
      if (!datagram) mirror_.noteLostEvents();
      forEachMessage(datagram.value_or(Bytes()), [&](const Message& message) {
        if (message.port != requests_.port()) mirror_.onEvent(message);
      });
    }
    return false;
  }

  Result<> askFor(Dump dump) {
    dump_ = dump;
    if (dump == Dump::nexthops) {
      mirror_.beginDump();
      Request request(RTM_GETNEXTHOP, NLM_F_DUMP, nhmsg{});
      return dumps_.send(request);
    }
    rtmsg header{};
    header.rtm_family = dump == Dump::ipv4 ? AF_INET : AF_INET6;
    Request request(RTM_GETROUTE, NLM_F_DUMP, header);
    return dumps_.send(request);
  }

  Result<> continueDump() {
    const Result<bool> done =
        dumps_.readAnswer([&](const Message& message) { mirror_.onDumped(message); });
    // A kernel without nexthop objects does not know their request.
    if (!done && (dump_ != Dump::nexthops || done.error().code != EOPNOTSUPP)) return passOn(done);
    if (done == false) return {};
    const Dump finished = std::exchange(dump_, Dump::finishing);
    if (finished == Dump::nexthops) mirror_.finishNexthops();
    if (finished != Dump::ipv6) return askFor(finished == Dump::nexthops ? Dump::ipv4 : Dump::ipv6);
    return {};
  }

  bool wantsDump() const { return mirror_.isStale() && model::Clock::now() >= nextAttempt_; }

  Socket events_;  // apart from MPLS events, which a full routing table could crowd out
  Socket dumps_;
  Socket requests_;
  DscpTags tags_;
  IpMirror mirror_;
  Dump dump_ = Dump::none;
  model::Clock::time_point nextAttempt_;
  std::optional<bool> matchesDscp_;
  std::string lastFailure_;
};

}  // namespace

Result<std::unique_ptr<IpRouting>> openIpRouting(const SocketSet& sockets) {
  auto events =
      Socket::subscribe({RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE, RTNLGRP_NEXTHOP, RTNLGRP_IPV4_RULE,
                         RTNLGRP_IPV6_RULE, RTNLGRP_IPV4_IFADDR, RTNLGRP_LINK});
  auto dumps = Socket::open();
  auto requests = Socket::open();
  for (const auto* socket : {&events, &dumps, &requests}) {
    if (!*socket) return passOn(*socket);
  }
  if (const auto added = sockets.add(events->descriptor()); !added) return passOn(added);
  return std::make_unique<LinuxIpRouting>(std::move(*events), std::move(*dumps),
                                          std::move(*requests), sockets);
}

}  // namespace agentd::kernel
