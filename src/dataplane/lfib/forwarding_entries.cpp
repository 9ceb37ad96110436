#include "forwarding_entries.h"

#include <iterator>

#include "model/pointers.h"

namespace agentd::dataplane {
namespace {

using kernel::ForwardingEntry;
using kernel::Nhlfe;

std::optional<kernel::Policer> policerOf(const model::Model& model, model::ResourceIndex index,
                                         IfIndex link) {
  const auto* resource = model.find<model::Resource>(index);
  if (resource == nullptr || resource->maxKbps == 0) return std::nullopt;
  // Without a burst size, a tenth of a second at the rate: TCP needs some room to reach it.
  const auto usual = static_cast<std::uint32_t>(
      std::min<std::uint64_t>(std::uint64_t{resource->maxKbps} * 100 / 8, UINT32_MAX));
  return kernel::Policer{index, link, resource->maxKbps,
                         resource->maxBurst != 0 ? resource->maxBurst : usual};
}

bool isAlive(const Facts& facts, const kernel::NextHop& hop) {
  const model::Link* link = facts.links.find(hop.link);
  return link != nullptr && link->up;
}

bool takesOnlyIp(const Facts& facts, const kernel::NextHop& hop) {
  const model::Link* link = facts.links.find(hop.link);
  return link != nullptr && link->carriesOnlyIp;
}

ForwardingEntry bareEntryOf(const model::Model& model, const Facts& facts,
                            const model::Index& inSegment) {
  ForwardingEntry forwarding{model::SegmentId{model::Direction::in, inSegment}};
  if (const model::LinkRef& from = model.find<model::InSegment>(inSegment)->link; !from.isNone()) {
    const model::Link* link = facts.links.find(from);
    forwarding.onlyFrom = link != nullptr ? link->index : kernel::kNoSuchLink;
  }
  return forwarding;
}

}  // namespace

Nhlfe nhlfeOf(const model::Model& model, const Facts& facts, const Branch& branch,
              std::optional<model::TunnelKey> tunnel, model::ResourceIndex ofTunnel) {
  const auto* out = model.find<model::OutSegment>(branch.key.out);
  return {.next = branch.hop,
          .outSegment = branch.key.out,
          .alive = isAlive(facts, branch.hop),
          .ttlDecrement = out != nullptr ? out->ttlDecrement : 0,
          .trafficClass = model.find<model::CrossConnect>(branch.key)->trafficClass,
          .policer = policerOf(model, resourceOf(model, branch.key, ofTunnel), branch.hop.link),
          .tunnel = tunnel,
          .onlyIp = takesOnlyIp(facts, branch.hop)};
}

void addSteered(ForwardingEntry& forwarding, const Facts& facts, std::vector<Nhlfe> hops,
                model::FanOut fanOut) {
  std::erase_if(
      hops, [&](const Nhlfe& hop) { return judgeSteering(facts, hop.next) != DownReason::none; });
  const bool shares = fanOut == model::FanOut::loadShare;
  if (shares && std::any_of(hops.begin(), hops.end(), [](const Nhlfe& hop) { return hop.alive; })) {
    std::erase_if(hops, [](const Nhlfe& hop) { return !hop.alive; });
  }
  if (forwarding.hops.size() + hops.size() > kernel::kMaxNhlfesPerEntry) return;
  auto share =
      static_cast<std::uint8_t>(forwarding.hops.empty() ? 0 : forwarding.hops.back().share + 1);
  for (Nhlfe& hop : hops) {
    hop.privateLabel = facts.privateLabels.at(hop.next);
    hop.share = shares ? share++ : share;
    forwarding.hops.push_back(std::move(hop));
  }
}

ForwardingEntry forwardingEntryOf(const model::Model& model, const Facts& facts,
                                  const model::Index& inSegment, const LfibEntry& plan) {
  ForwardingEntry forwarding = bareEntryOf(model, facts, inSegment);
  const auto& segment = *model.find<model::InSegment>(inSegment);
  forwarding.pops = segment.pops;
  forwarding.policer = policerOf(model, model::resourceOf(segment.trafficPointer), {});
  std::vector<Nhlfe> hops;
  for (const Branch& branch : plan.branches) {
    if (!branch.inRoute) continue;
    const TunnelBinding* binding = lookUp(facts.tenancies, branch.key);
    hops.push_back(binding != nullptr
                       ? nhlfeOf(model, facts, branch, binding->tunnel, binding->resource)
                       : nhlfeOf(model, facts, branch, std::nullopt, {}));
  }
  if (plan.steered) {
    addSteered(forwarding, facts, std::move(hops), plan.fanOut);
  } else {
    std::move(hops.begin(), hops.end(), std::back_inserter(forwarding.hops));
  }
  return forwarding;
}

ForwardingEntry forwardingEntryOf(const model::Model& model, const Facts& facts,
                                  const model::Index& inSegment, const kernel::Route* route,
                                  const model::Indexes& outSegments) {
  ForwardingEntry forwarding = bareEntryOf(model, facts, inSegment);
  for (size_t branch = 0; route != nullptr && branch < route->hops.size(); ++branch) {
    const kernel::NextHop& hop = route->hops[branch];
    forwarding.hops.push_back(
        {.next = hop,
         .outSegment = branch < outSegments.size() ? outSegments[branch] : model::Index{},
         .alive = isAlive(facts, hop),
         .onlyIp = takesOnlyIp(facts, hop)});
  }
  return forwarding;
}

}  // namespace agentd::dataplane
