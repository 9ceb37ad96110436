// Any bytes, through every parser of netlink messages. A route that parses must survive a round
// trip.
#include "fuzz.h"
#include "ip/ip_mirror.h"
#include "netlink/filter_messages.h"
#include "netlink/link_messages.h"
#include "netlink/neighbour_messages.h"
#include "netlink/route_messages.h"
#include "netlink/rule_messages.h"
#include "oracle.h"

namespace agentd::test {
namespace {

void parseAsAnything(const kernel::Message& message) {
  static_cast<void>(parseLink(message));
  static_cast<void>(parseMplsSettings(message));
  static_cast<void>(parseLinkStatistics(message));
  static_cast<void>(parseRouteAnswer(message));
  static_cast<void>(parseNeighbour(message));
  static_cast<void>(parseOwnAddress(message));
  static_cast<void>(parseRule(message));
  kernel::IpMirror mirror;
  mirror.onEvent(message);
  static_cast<void>(mirror.takeDelta());
  static_cast<void>(parseFilter(message));
  static_cast<void>(outcomeOf(message));
  const auto first = parseRoute(message);
  if (!first || first->route.hops.size() > model::kMaxBranches) return;
  kernel::Request request(RTM_NEWROUTE, 0, kernel::routeHeader(first->route.protocol));
  putLabel(request, first->label);
  putHops(request, first->route);
  kernel::forEachMessage(request.bytes(), [&](const kernel::Message& again) {
    const auto second = parseRoute(again);
    expect(second && second->label == first->label && second->route == first->route,
           "a route survives");
  });
}

}  // namespace

void netlinkFuzz(std::span<const std::uint8_t> input) {
  kernel::forEachMessage(std::as_bytes(input), parseAsAnything);
  parseAsAnything({NLMSG_ERROR, NLM_F_ACK_TLVS, 0, std::as_bytes(input)});
}

}  // namespace agentd::test
