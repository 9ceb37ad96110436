#pragma once

#include <optional>

#include "arrival.h"
#include "oam/sockets.h"

namespace agentd::oam {

/// The ICMP error for a labelled packet that has expired or is too big. There is none where
/// RFC 1812 or RFC 4443 forbids it, or where it could not reach the source.
[[nodiscard]] std::optional<Outgoing> icmpErrorFor(const Arrival& arrival, const Lsr& lsr);

}  // namespace agentd::oam
