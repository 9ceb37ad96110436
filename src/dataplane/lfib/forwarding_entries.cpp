#include "forwarding_entries.h"

#include <iterator>

#include "model/pointers.h"

namespace agentd::dataplane {
namespace {

using kernel::Inflow;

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

Inflow bareInflowOf(const model::Model& model, const Facts& facts, const model::Index& inSegment) {
  Inflow inflow{model::SegmentId{model::Direction::in, inSegment}};
  if (const model::LinkRef& from = model.find<model::InSegment>(inSegment)->link; !from.isNone()) {
    const model::Link* link = facts.links.find(from);
    inflow.onlyFrom = link != nullptr ? link->index : kernel::kNoSuchLink;
  }
  return inflow;
}

}  // namespace

Inflow::Hop inflowHopOf(const model::Model& model, const Facts& facts, const Branch& branch,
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

void addSteered(Inflow& inflow, const Facts& facts, std::vector<Inflow::Hop> hops,
                model::FanOut fanOut) {
  std::erase_if(
      hops, [&](const Inflow::Hop& hop) { return judgeSteering(facts, hop.next) != Cause::none; });
  const bool shares = fanOut == model::FanOut::loadShare;
  if (shares &&
      std::any_of(hops.begin(), hops.end(), [](const Inflow::Hop& hop) { return hop.alive; })) {
    std::erase_if(hops, [](const Inflow::Hop& hop) { return !hop.alive; });
  }
  if (inflow.hops.size() + hops.size() > kernel::kMaxInflowHops) return;
  auto share = static_cast<std::uint8_t>(inflow.hops.empty() ? 0 : inflow.hops.back().share + 1);
  for (Inflow::Hop& hop : hops) {
    hop.privateLabel = facts.privateLabels.at(hop.next);
    hop.share = shares ? share++ : share;
    inflow.hops.push_back(std::move(hop));
  }
}

Inflow inflowOf(const model::Model& model, const Facts& facts, const model::Index& inSegment,
                const Plan& plan) {
  Inflow inflow = bareInflowOf(model, facts, inSegment);
  const auto& segment = *model.find<model::InSegment>(inSegment);
  inflow.pops = segment.pops;
  inflow.policer = policerOf(model, model::resourceOf(segment.trafficPointer), {});
  std::vector<Inflow::Hop> hops;
  for (const Branch& branch : plan.branches) {
    if (!branch.inRoute) continue;
    const Tenancy* tenancy = lookUp(facts.tenancies, branch.key);
    hops.push_back(tenancy != nullptr
                       ? inflowHopOf(model, facts, branch, tenancy->tunnel, tenancy->resource)
                       : inflowHopOf(model, facts, branch, std::nullopt, {}));
  }
  if (plan.steered) {
    addSteered(inflow, facts, std::move(hops), plan.fanOut);
  } else {
    std::move(hops.begin(), hops.end(), std::back_inserter(inflow.hops));
  }
  return inflow;
}

Inflow inflowOf(const model::Model& model, const Facts& facts, const model::Index& inSegment,
                const kernel::Route* route, const model::Indexes& outSegments) {
  Inflow inflow = bareInflowOf(model, facts, inSegment);
  for (size_t branch = 0; route != nullptr && branch < route->hops.size(); ++branch) {
    const kernel::NextHop& hop = route->hops[branch];
    inflow.hops.push_back(
        {.next = hop,
         .outSegment = branch < outSegments.size() ? outSegments[branch] : model::Index{},
         .alive = isAlive(facts, hop),
         .onlyIp = takesOnlyIp(facts, hop)});
  }
  return inflow;
}

}  // namespace agentd::dataplane
