// The codec for IPv4 and IPv6 routes, and for nexthop objects.
#pragma once

#include <linux/rtnetlink.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

#include "kernel/ip_routing.h"
#include "netlink.h"

namespace agentd::kernel {

struct IpRouteMessage {
  IpRouteKey key;
  std::uint8_t type = 0;  ///< such as RTN_UNICAST
  Route route{};
  std::uint32_t nexthopObject = 0;
};

/// The ids of its members. A blackhole object is read as a group without any.
using NexthopGroup = std::vector<std::uint32_t>;
using NexthopObject = std::variant<NexthopGroup, NextHop>;

[[nodiscard]] std::uint8_t familyOfAddresses(size_t size);
/// The route in an RTM_NEWROUTE or RTM_DELROUTE; nothing unless it is a sound route of a table.
[[nodiscard]] std::optional<IpRouteMessage> parseIpRoute(const Message& message);
/// The answer to a query for an address.
[[nodiscard]] std::optional<IpPath> parseRouteAnswer(const Message& message);
/// The id and the object in an RTM_NEWNEXTHOP or RTM_DELNEXTHOP.
[[nodiscard]] std::optional<std::pair<std::uint32_t, NexthopObject>> parseNexthop(
    const Message& message);

/// These two make a request that writes `route`, or deletes it if it is null.
[[nodiscard]] rtmsg ipRouteHeader(const IpRouteKey& key, const Route* route);
void putIpRoute(Request& request, const IpRouteKey& key, const Route* route);

}  // namespace agentd::kernel
