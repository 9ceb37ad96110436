#include "nhlfe_lists.h"

#include <cstring>

namespace agentd::kernel {

static_assert(kMaxNhlfesPerEntry == kMaxHops);
static_assert(std::has_unique_object_representations_v<NhlfeEntry>, "hops are compared as bytes");

Result<> NhlfeLists::adopt(const std::vector<std::uint32_t>& firsts) {
  if (auto adopted = array_.adoptLeadingPages(); !adopted) return adopted;
  std::vector<std::uint32_t> inUse;
  for (const std::uint32_t first : firsts) {
    for (std::uint32_t id = first; id != 0; id = array_.find(id)->next) inUse.push_back(id);
  }
  std::sort(inUse.begin(), inUse.end());
  for (const std::uint32_t id : inUse) ids_.claim(id);
  return {};
}

Result<NhlfeLists::Hops> NhlfeLists::hopsOf(Label label, const ForwardingEntry& forwarding) {
  constexpr std::uint32_t kHighestTtl = 255;
  Hops hops;
  for (const Nhlfe& hop : forwarding.hops) {
    const Result<std::uint32_t> policer = slots_.openPolicer(hop.policer);
    if (!policer) return passOn(policer);
    const auto& pushed = hop.next.labels;
    NhlfeEntry& entry = hops.emplace_back();
    entry.label = raw(label);
    entry.link = raw(hop.next.link);
    entry.slot = slots_.idOf(model::SegmentId{model::Direction::out, hop.outSegment});
    entry.topLabel = pushed.empty() ? 0 : raw(pushed.front());
    entry.privateLabel = raw(hop.privateLabel.value_or(Label{}));
    entry.policer = *policer;
    entry.pushed = static_cast<__u16>(pushed.size());
    entry.dead = hop.alive ? 0 : 1;
    entry.extraDecrement = static_cast<__u8>(std::clamp(hop.ttlDecrement, 1U, kHighestTtl) - 1);
    if (hop.onlyIp) entry.flags = kOnlyIp;
    entry.trafficClass = pushed.empty() ? 0 : hop.trafficClass;
    entry.share = hop.share;
    entry.shares = static_cast<__u8>(forwarding.hops.back().share + 1);
    if (hop.tunnel) {
      entry.tunnelSlots[0] = hop.tunnel->instance != 0 ? slots_.idOf(*hop.tunnel) : 0;
      entry.tunnelSlots[1] = slots_.idOf(model::TunnelKey::of(hop.tunnel->id(), 0));
    }
    if (NhlfeEntry* previous = hops.size() > 1 ? &entry - 1 : nullptr;
        previous != nullptr && hop.privateLabel && previous->share == entry.share) {
      previous->flags |= kIsCopy;
      entry.flags |= kIsCopy;
    }
  }
  return hops;
}

bool NhlfeLists::refresh(std::uint32_t first, const Hops& wanted) {
  std::uint32_t id = first;
  for (const NhlfeEntry& hop : wanted) {
    if (id == 0) return false;
    NhlfeEntry& present = *array_.find(id);
    NhlfeEntry same = present;
    id = std::exchange(same.next, 0);
    same.dead = hop.dead;
    if (std::memcmp(&same, &hop, sizeof hop) != 0) return false;
    shared(present.dead) = hop.dead;
  }
  return id == 0;
}

Result<std::uint32_t> NhlfeLists::build(const Hops& wanted) {
  std::uint32_t first = 0;
  for (auto hop = wanted.rbegin(); hop != wanted.rend(); ++hop) {
    const std::uint32_t id = ids_.next();
    const Result<NhlfeEntry*> place = array_.reach(id);
    if (!place) {
      release(first);
      return passOn(place);
    }
    ids_.take();
    **place = *hop;
    (*place)->next = std::exchange(first, id);
  }
  return first;
}

Result<std::uint32_t> NhlfeLists::listFor(Label label, const ForwardingEntry& forwarding,
                                          std::uint32_t present) {
  return hopsOf(label, forwarding).and_then([&](const Hops& wanted) {
    return refresh(present, wanted) ? present : build(wanted);
  });
}

void NhlfeLists::release(std::uint32_t first) {
  for (std::uint32_t id = first; id != 0; id = array_.find(id)->next) ids_.giveBack(id);
}

}  // namespace agentd::kernel
