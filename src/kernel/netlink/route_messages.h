// The codec for MPLS routes.
#pragma once

#include <linux/rtnetlink.h>

#include <cstdint>
#include <optional>

#include "kernel/route.h"
#include "netlink.h"

namespace agentd::kernel {

struct LabelledRoute {
  Label label{};
  Route route;
};

/// The header of a request that adds or deletes a route, and that of one that only asks.
[[nodiscard]] rtmsg routeHeader(std::uint8_t protocol);
[[nodiscard]] rtmsg routeQueryHeader();

void putLabel(Request& request, Label label);
void putHops(Request& request, const Route& route);

/// The route in an RTM_NEWROUTE or RTM_DELROUTE; nothing if it is not a sound MPLS route.
[[nodiscard]] std::optional<LabelledRoute> parseRoute(const Message& message);
/// Whether a route of any family has a next hop on the link.
[[nodiscard]] bool leavesBy(const Message& message, IfIndex link);
/// The link and gateway in the answer to a query for an IPv4 or IPv6 route.
[[nodiscard]] std::optional<NextHop> parseIpRoute(const Message& message);

}  // namespace agentd::kernel
