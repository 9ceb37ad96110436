#pragma once

#include <cstdint>
#include <memory>

#include "kernel/datapath.h"

namespace agentd::dataplane {

/// Wraps the datapath of a store that shares the kernel with another store's LSPs. Counters and
/// policers are keyed by row index, which both stores use, so the wrapper mixes `tag` into each
/// key. It lists no inherited counters, so that those of the other store are never freed.
[[nodiscard]] std::unique_ptr<kernel::Datapath> tagStatsOwners(
    std::unique_ptr<kernel::Datapath> datapath, std::uint32_t tag);

}  // namespace agentd::dataplane
