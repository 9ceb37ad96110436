#include "forwarding_entries.h"

#include <iterator>

#include "model/pointers.h"

namespace agentd::dataplane {
namespace {

using kernel::ForwardingEntry;
using kernel::Nhlfe;

std::optional<kernel::Policer> policerOf(const State& state, model::ResourceIndex index,
                                         IfIndex link) {
  const auto* resource = state.model.find<model::Resource>(index);
  if (resource == nullptr || resource->maxKbps == 0) return std::nullopt;
  // Without a burst size, a tenth of a second at the rate: TCP needs some room to reach it.
  const auto usual = static_cast<std::uint32_t>(
      std::min<std::uint64_t>(std::uint64_t{resource->maxKbps} * 100 / 8, UINT32_MAX));
  return kernel::Policer{index, link, resource->maxKbps,
                         resource->maxBurst != 0 ? resource->maxBurst : usual};
}

/// An NHLFE with all that follows from its next hop.
Nhlfe nhlfeTo(const State& state, const kernel::NextHop& hop, const model::Index& outSegment) {
  Nhlfe nhlfe{.next = hop, .outSegment = outSegment, .isResolved = state.isResolved(hop)};
  if (const model::Link* link = state.link(hop.link)) {
    nhlfe.alive = link->up;
    nhlfe.onlyIp = link->carriesOnlyIp;
    nhlfe.endsHere = endsHere(*link, hop);
  }
  return nhlfe;
}

ForwardingEntry bareEntryOf(const State& state, const model::Index& inSegment) {
  ForwardingEntry entry{model::SegmentId{model::Direction::in, inSegment}};
  if (const model::LinkRef& from = state.model.find<model::InSegment>(inSegment)->link;
      !from.isNone()) {
    const model::Link* link = state.link(from);
    entry.onlyFrom = link != nullptr ? link->index : kernel::kNoSuchLink;
  }
  return entry;
}

}  // namespace

Nhlfe nhlfeOf(const State& state, const Branch& branch, std::optional<model::TunnelKey> tunnel,
              model::ResourceIndex ofTunnel) {
  const auto* out = state.model.find<model::OutSegment>(branch.key.out);
  Nhlfe nhlfe = nhlfeTo(state, branch.hop, branch.key.out);
  nhlfe.ttlDecrement = out != nullptr ? out->ttlDecrement : 0;
  nhlfe.trafficClass = state.model.find<model::CrossConnect>(branch.key)->trafficClass;
  nhlfe.policer = policerOf(state, resourceOf(state.model, branch.key, ofTunnel), branch.hop.link);
  nhlfe.tunnel = tunnel;
  return nhlfe;
}

void addSteered(ForwardingEntry& entry, const State& state, std::vector<Nhlfe> hops,
                model::FanOut fanOut) {
  std::erase_if(
      hops, [&](const Nhlfe& hop) { return checkSteering(state, hop.next) != DownReason::none; });
  const bool shares = fanOut == model::FanOut::loadShare;
  if (shares && std::ranges::any_of(hops, &Nhlfe::isUsable))
    std::erase_if(hops, [](const Nhlfe& hop) { return !hop.isUsable(); });
  if (entry.hops.size() + hops.size() > kernel::kMaxNhlfesPerEntry) return;
  auto share = static_cast<std::uint8_t>(entry.hops.empty() ? 0 : entry.hops.back().share + 1);
  for (Nhlfe& hop : hops) {
    hop.privateLabel = state.privateLabels.byHop.at(hop.next);
    hop.share = shares ? share++ : share;
    entry.hops.push_back(std::move(hop));
  }
}

ForwardingEntry forwardingEntryOf(const State& state, const model::Index& inSegment,
                                  const LfibEntry& plan) {
  ForwardingEntry entry = bareEntryOf(state, inSegment);
  const auto& segment = *state.model.find<model::InSegment>(inSegment);
  entry.pops = segment.pops;
  entry.policer = policerOf(state, model::resourceOf(segment.trafficPointer), {});
  std::vector<Nhlfe> hops;
  for (const Branch& branch : plan.branches) {
    if (!branch.inRoute) continue;
    const TunnelBinding* binding = lookUp(state.bindings, branch.key);
    hops.push_back(binding != nullptr ? nhlfeOf(state, branch, binding->tunnel, binding->resource)
                                      : nhlfeOf(state, branch, std::nullopt, {}));
  }
  if (plan.steered) {
    addSteered(entry, state, std::move(hops), plan.fanOut);
  } else {
    std::move(hops.begin(), hops.end(), std::back_inserter(entry.hops));
  }
  return entry;
}

ForwardingEntry forwardingEntryOf(const State& state, const model::Index& inSegment,
                                  const kernel::Route* route, const model::Indexes& outSegments) {
  ForwardingEntry entry = bareEntryOf(state, inSegment);
  for (size_t branch = 0; route != nullptr && branch < route->hops.size(); ++branch) {
    entry.hops.push_back(
        nhlfeTo(state, route->hops[branch],
                branch < outSegments.size() ? outSegments[branch] : model::Index{}));
  }
  return entry;
}

}  // namespace agentd::dataplane
