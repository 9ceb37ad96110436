// From plans to what the eBPF programs are told. Nothing here changes anything.
#pragma once

#include <optional>
#include <vector>

#include "kernel/datapath.h"
#include "plan.h"

namespace agentd::dataplane {

/// The hop of a row that is part of `tunnel`, if of any, whose resource is `ofTunnel`.
[[nodiscard]] kernel::Nhlfe nhlfeOf(const model::Model& model, const Facts& facts,
                                    const Branch& branch, std::optional<model::TunnelKey> tunnel,
                                    model::ResourceIndex ofTunnel);

/// Adds steered hops: a share for each if they share load, else one for all. Hops that have no
/// private route yet are left out, and so is all that does not fit.
void addSteered(kernel::ForwardingEntry& forwarding, const Facts& facts,
                std::vector<kernel::Nhlfe> hops, model::FanOut fanOut);

[[nodiscard]] kernel::ForwardingEntry forwardingEntryOf(const model::Model& model,
                                                        const Facts& facts,
                                                        const model::Index& inSegment,
                                                        const LfibEntry& plan);
/// For a route that is not of our planning, whose hops belong to `outSegments` as far as those go.
[[nodiscard]] kernel::ForwardingEntry forwardingEntryOf(const model::Model& model,
                                                        const Facts& facts,
                                                        const model::Index& inSegment,
                                                        const kernel::Route* route,
                                                        const model::Indexes& outSegments);

}  // namespace agentd::dataplane
