// The codec for ARP and ND entries, and for the addresses of links.
#pragma once

#include <linux/neighbour.h>

#include <optional>
#include <utility>

#include "kernel/neighbours.h"
#include "netlink.h"

namespace agentd::kernel {

/// The entry in an RTM_NEWNEIGH or RTM_DELNEIGH.
[[nodiscard]] std::optional<Neighbours::Events::value_type> parseNeighbour(const Message& message);
[[nodiscard]] ndmsg neighbourHeader(const model::Neighbour& neighbour);
/// The address in an RTM_NEWADDR, if it is usable beyond its link.
[[nodiscard]] std::optional<std::pair<model::Address, model::LinkAddress>> parseOwnAddress(
    const Message& message);

}  // namespace agentd::kernel
