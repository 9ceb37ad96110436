#include "lsr_view.h"

#include "lfib/forwarding_entries.h"
#include "te/tunnel_plan.h"

namespace agentd::dataplane {

void LsrView::addHop(oam::LabelEntry& entry, const kernel::NextHop& hop) const {
  const model::Link* link = state_.link(hop.link);
  if (link == nullptr) return;
  if (endsHere(*link, hop) && link->up) {
    entry.endsIn = vrfOf(hop.link);
  } else {
    entry.downstreams.push_back(
        {hop, link->up && state_.isResolved(hop) && (!link->carriesOnlyIp || hop.labels.empty())});
  }
}

void LsrView::addOwnBranches(oam::LabelEntry& entry, const model::Index& inSegment) const {
  const LfibEntry plan = planFor(state_, inSegment);
  entry.pops = static_cast<size_t>(state_.model.find<model::InSegment>(inSegment)->pops);
  entry.replicates = plan.branches.size() > 1 && plan.fanOut == model::FanOut::replicate;
  for (const Branch& branch : plan.branches) {
    const size_t before = entry.downstreams.size();
    if (branch.inRoute) addHop(entry, branch.hop);
    const TunnelBinding* binding = lookUp(state_.bindings, branch.key);
    if (binding == nullptr) continue;
    entry.tunnels.push_back(binding->tunnel.id());
    if (entry.downstreams.size() == before) continue;
    for (const model::DestinationKey& leaf : state_.model.destinationsOf(binding->tunnel)) {
      if (tunnels_.stateOf(leaf).branch == branch.key.out)
        entry.downstreams.back().leaves.push_back(leaf.address);
    }
  }
}

std::optional<oam::LabelEntry> LsrView::entryOf(IfIndex from, Label label) const {
  const kernel::Route* route = state_.route(label);
  if (route == nullptr) return std::nullopt;
  oam::LabelEntry entry{.protocol = route->protocol};
  if (!route->isOwn()) {
    for (const kernel::NextHop& hop : route->hops) addHop(entry, hop);
    const model::XcKeys rows =
        state_.model.rowsOf(reservedIndex(model::Source::kernelRoute, label));
    if (!rows.empty()) entry.fec = origins_.originOf(rows[0]).fec;
    return entry;
  }
  // A private label has no in-segment, and so stays unknown.
  const model::LinkName link = links().refer(from).name;
  for (const model::Index& segment : state_.model.references().inSegmentsAt(label, link)) {
    if (state_.model.holderFor(segment) != segment) continue;
    addOwnBranches(entry, segment);
    return entry;
  }
  return std::nullopt;
}

std::optional<oam::TunnelEntry> LsrView::entryOf(const model::TunnelKey& key) const {
  const auto* row = state_.model.findActive<model::Tunnel>(key);
  if (row == nullptr) return std::nullopt;
  oam::TunnelEntry entry{std::nullopt, row->role};
  for (const InstancePlan& plan : planTunnel(state_, key.id())) {
    if (plan.key != key || plan.branches.empty()) continue;
    if (const auto* in = state_.model.find<model::InSegment>(plan.branches.front().key.in))
      entry.inLabel = in->packetLabel();
  }
  return entry;
}

}  // namespace agentd::dataplane
