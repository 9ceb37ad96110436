#include "nhlfe_lists.h"

#include <cstring>

namespace agentd::kernel {

static_assert(kMaxNhlfesPerEntry == kMaxNhlfes);
static_assert(std::has_unique_object_representations_v<NhlfeEntry>,
              "entries are compared as bytes");

Result<> NhlfeLists::adopt(const std::vector<std::uint32_t>& heads) {
  if (auto adopted = array_.adoptLeadingPages(); !adopted) return adopted;
  std::vector<std::uint32_t> inUse;
  for (const std::uint32_t first : heads) {
    for (std::uint32_t id = first; id != 0; id = array_.find(id)->next) inUse.push_back(id);
  }
  std::sort(inUse.begin(), inUse.end());
  for (const std::uint32_t id : inUse) ids_.claim(id);
  return {};
}

Result<NhlfeLists::Entries> NhlfeLists::entriesOf(Label label, const ForwardingEntry& forwarding) {
  constexpr std::uint32_t kHighestTtl = 255;
  Entries hops;
  for (const Nhlfe& nhlfe : forwarding.hops) {
    const Result<std::uint32_t> policer = slots_.openPolicer(nhlfe.policer);
    if (!policer) return passOn(policer);
    const auto& pushed = nhlfe.next.labels;
    NhlfeEntry& entry = hops.emplace_back();
    entry.label = raw(label);
    entry.link = raw(nhlfe.next.link);
    entry.slot = slots_.idOf(model::SegmentId{model::Direction::out, nhlfe.outSegment});
    entry.topLabel = pushed.empty() ? 0 : raw(pushed.front());
    entry.privateLabel = raw(nhlfe.privateLabel.value_or(Label{}));
    entry.policer = *policer;
    entry.pushed = static_cast<__u16>(pushed.size());
    entry.dead = nhlfe.alive ? 0 : 1;
    entry.extraDecrement = static_cast<__u8>(std::clamp(nhlfe.ttlDecrement, 1U, kHighestTtl) - 1);
    if (nhlfe.onlyIp) entry.flags = kOnlyIp;
    if (nhlfe.endsHere) entry.flags |= kEndsHere;
    entry.trafficClass = pushed.empty() ? 0 : nhlfe.trafficClass;
    entry.share = nhlfe.share;
    entry.shares = static_cast<__u8>(forwarding.hops.back().share + 1);
    if (nhlfe.tunnel) {
      entry.tunnelSlots[0] = nhlfe.tunnel->instance != 0 ? slots_.idOf(*nhlfe.tunnel) : 0;
      entry.tunnelSlots[1] = slots_.idOf(model::TunnelKey::of(nhlfe.tunnel->id(), 0));
    }
    if (NhlfeEntry* previous = hops.size() > 1 ? &entry - 1 : nullptr;
        previous != nullptr && nhlfe.privateLabel && previous->share == entry.share) {
      previous->flags |= kIsCopy;
      entry.flags |= kIsCopy;
    }
  }
  return hops;
}

bool NhlfeLists::updateInPlace(std::uint32_t first, const Entries& wanted) {
  std::uint32_t id = first;
  for (const NhlfeEntry& nhlfe : wanted) {
    if (id == 0) return false;
    NhlfeEntry& present = *array_.find(id);
    NhlfeEntry same = present;
    id = std::exchange(same.next, 0);
    same.dead = nhlfe.dead;
    if (std::memcmp(&same, &nhlfe, sizeof nhlfe) != 0) return false;
    shared(present.dead) = nhlfe.dead;
  }
  return id == 0;
}

Result<std::uint32_t> NhlfeLists::build(const Entries& wanted) {
  std::uint32_t first = 0;
  for (auto nhlfe = wanted.rbegin(); nhlfe != wanted.rend(); ++nhlfe) {
    const std::uint32_t id = ids_.next();
    const Result<NhlfeEntry*> place = array_.findOrAdd(id);
    if (!place) {
      release(first);
      return passOn(place);
    }
    ids_.take();
    **place = *nhlfe;
    (*place)->next = std::exchange(first, id);
  }
  return first;
}

Result<std::uint32_t> NhlfeLists::listFor(Label label, const ForwardingEntry& forwarding,
                                          std::uint32_t present) {
  return entriesOf(label, forwarding).and_then([&](const Entries& wanted) {
    return updateInPlace(present, wanted) ? present : build(wanted);
  });
}

void NhlfeLists::release(std::uint32_t first) {
  for (std::uint32_t id = first; id != 0; id = array_.find(id)->next) ids_.giveBack(id);
}

}  // namespace agentd::kernel
