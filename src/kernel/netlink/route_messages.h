// The codec for MPLS routes.
#pragma once

#include <absl/functional/function_ref.h>
#include <linux/rtnetlink.h>

#include <cstdint>
#include <optional>
#include <span>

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

// The parts that IP routes share with MPLS routes.

using Labels = decltype(NextHop::labels);
using HopVisitor = absl::FunctionRef<void(IfIndex, const Attributes&)>;
/// Puts the attributes of a next hop, and returns its flags.
using HopWriter = absl::FunctionRef<std::uint8_t(const NextHop&)>;

void putLabels(Request& request, std::uint16_t type, std::span<const Label> labels);
void putVia(Request& request, const NextHop& hop);
/// The flags of a route's only next hop belong in its header, and are left to the caller.
void putHops(Request& request, const Route& route, HopWriter putHop);
[[nodiscard]] Labels parseLabels(Bytes bytes);
[[nodiscard]] std::optional<NextHop> parseHop(IfIndex link, const Attributes& attributes);
void forEachHop(const Attributes& route, HopVisitor visit);

}  // namespace agentd::kernel
