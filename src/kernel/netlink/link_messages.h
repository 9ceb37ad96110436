// The codec for links, their MPLS settings and their MPLS statistics.
#pragma once

#include <optional>

#include "kernel/kernel.h"
#include "netlink.h"

namespace agentd::kernel {

struct MplsSettings {
  IfIndex link{};
  bool input = false;
};

/// The link in an RTM_NEWLINK or RTM_DELLINK, which tell neither its speed nor its MPLS settings.
[[nodiscard]] std::optional<model::Link> parseLink(const Message& message);
/// From an RTM_NEWNETCONF or RTM_DELNETCONF.
[[nodiscard]] std::optional<MplsSettings> parseMplsSettings(const Message& message);
/// From an RTM_NEWSTATS.
[[nodiscard]] std::optional<LinkStatistics> parseLinkStatistics(const Message& message);

}  // namespace agentd::kernel
