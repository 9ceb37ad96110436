// Pure functions from plans to the forwarding entries of the eBPF programs.
#pragma once

#include <optional>
#include <vector>

#include "kernel/datapath.h"
#include "plan.h"

namespace agentd::dataplane {

/// Whether a next hop on `link` pops the label into lo or a VRF.
[[nodiscard]] inline bool endsHere(const model::Link& link, const kernel::NextHop& hop) {
  return hop.labels.empty() && (link.index == model::kLoopback || link.vrfTable != 0);
}

/// The NHLFE of a row. `tunnel` is the row's tunnel, if any, and `ofTunnel` is its resource.
[[nodiscard]] kernel::Nhlfe nhlfeOf(const State& state, const Branch& branch,
                                    std::optional<model::TunnelKey> tunnel,
                                    model::ResourceIndex ofTunnel);

/// Adds steered NHLFEs: each in a share of its own for ECMP, or all in one share for replication.
/// Those without a private route yet are left out. If the rest do not fit, none is added.
void addSteered(kernel::ForwardingEntry& entry, const State& state, std::vector<kernel::Nhlfe> hops,
                model::FanOut fanOut);

[[nodiscard]] kernel::ForwardingEntry forwardingEntryOf(const State& state,
                                                        const model::Index& inSegment,
                                                        const LfibEntry& plan);
/// The entry for a route that the daemon did not plan. Its next hops are counted for `outSegments`,
/// as far as that list goes.
[[nodiscard]] kernel::ForwardingEntry forwardingEntryOf(const State& state,
                                                        const model::Index& inSegment,
                                                        const kernel::Route* route,
                                                        const model::Indexes& outSegments);

}  // namespace agentd::dataplane
