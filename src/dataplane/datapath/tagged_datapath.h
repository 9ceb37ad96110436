#pragma once

#include <cstdint>
#include <memory>

#include "kernel/datapath.h"

namespace agentd::dataplane {

/// The meter for a store that shares the kernel. Counters and policers go by their rows' indexes,
/// which the other store uses too, so here each index is joined with `tag`. No account is reported
/// as taken over, and so none of the other store's is closed.
[[nodiscard]] std::unique_ptr<kernel::Datapath> tagStatsOwners(
    std::unique_ptr<kernel::Datapath> datapath, std::uint32_t tag);

}  // namespace agentd::dataplane
