#include "stats_slots.h"

#include <initializer_list>
#include <iterator>

namespace agentd::kernel {
namespace {

using model::Index;

static_assert(sizeof(StatsSlot) == 64, "one cache line, so that two segments never share one");

Index indexOf(std::initializer_list<std::uint32_t> numbers) {
  std::string octets;
  for (const std::uint32_t number : numbers) octets += Index::ofNumber(number).octets();
  return Index(octets);
}

std::uint32_t numberIn(const Index& index, size_t place) {
  std::uint32_t number = 0;
  for (const char octet : index.octets().substr(place * 4, 4))
    number = number << 8U | static_cast<std::uint8_t>(octet);
  return number;
}

/// A reserved index is derived from its label, and so means the same to every store.
Index tagged(const Index& index, std::uint32_t tag) {
  if (tag == 0 || index.isNone() || index.isReserved()) return index;
  const std::string octets = indexOf({tag}).octets() + index.octets();
  if (octets.size() <= Index::kCapacity) return Index(octets);
  return Index(octets.substr(0, Index::kCapacity - 4) + indexOf({checksum(octets)}).octets());
}

}  // namespace

StatsSlots::Name StatsSlots::nameOf(const StatsOwner& owner, IfIndex policed) const {
  if (const auto* segment = std::get_if<model::SegmentId>(&owner)) {
    return {segment->direction == model::Direction::in ? Kind::inSegment : Kind::outSegment,
            tagged(segment->index, tag_)};
  }
  if (const auto* key = std::get_if<model::TunnelKey>(&owner)) {
    return {Kind::tunnel,
            indexOf({key->index, key->instance, raw(key->ingress) ^ tag_, raw(key->egress)})};
  }
  if (const auto* counter = std::get_if<FtnCounter>(&owner)) {
    const std::uint32_t rule =
        raw(counter->rule) ^ (counter->rule < model::kFirstConfiguredFtn ? tag_ >> 1U : 0);
    // Without the link, the index needs no heap, which matters for a million routes.
    return {Kind::ftnRule, counter->list == IfIndex{} ? Index::ofNumber(rule)
                                                      : indexOf({rule, raw(counter->list)})};
  }
  return {Kind::policer,
          indexOf({raw(std::get<model::ResourceIndex>(owner)) ^ tag_, raw(policed)})};
}

StatsOwner StatsSlots::ownerOf(const Name& name) {
  using model::LsrId;
  const auto& [kind, index] = name;
  if (kind == Kind::policer) return model::ResourceIndex{numberIn(index, 0)};
  if (kind == Kind::ftnRule)
    return FtnCounter{IfIndex{numberIn(index, 1)}, model::FtnIndex{numberIn(index, 0)}};
  if (kind == Kind::tunnel) {
    return model::TunnelKey{static_cast<std::uint16_t>(numberIn(index, 0)), numberIn(index, 1),
                            LsrId{numberIn(index, 2)}, LsrId{numberIn(index, 3)}};
  }
  return model::SegmentId{kind == Kind::inSegment ? model::Direction::in : model::Direction::out,
                          index};
}

std::vector<StatsOwner> StatsSlots::statsOwners() const {
  std::vector<StatsOwner> all;
  if (tag_ != 0) return all;  // the other store's slots must never be freed
  for (const Kind kind : kKinds) {
    for (const auto& [index, id] : idsOf(kind)) all.push_back(ownerOf({kind, index}));
  }
  return all;
}

Result<> StatsSlots::adopt() {
  if (auto adopted = array_.adoptLeadingPages(); !adopted) return adopted;
  if (const auto first = array_.findOrAdd(0); !first) return passOn(first);
  array_.forEach([&](std::uint32_t id, const StatsSlot& slot) {
    if (slot.indexSize == 0) return;
    ids_.claim(id);
    idOf_.at(slot.kind)[Index({std::data(slot.index), slot.indexSize})] = id;
  });
  return {};
}

Result<std::uint32_t> StatsSlots::open(const Name& name) {
  Ids& ids = idsOf(name.first);
  const auto entry = model::lowerBound(ids, name.second);
  if (entry != ids.end() && entry->first == name.second) return entry->second;
  const std::uint32_t id = ids_.next();
  const Result<StatsSlot*> place = array_.findOrAdd(id);
  if (!place) return passOn(place);
  ids_.take();
  StatsSlot& slot = ** place = StatsSlot{};
  slot.since = std::chrono::nanoseconds(model::Clock::now().time_since_epoch()).count();
  slot.kind = model::raw(name.first);
  const size_t size = name.second.octets().copy(std::data(slot.index), sizeof slot.index);
  shared(slot.indexSize) = static_cast<__u8>(size);  // last: this marks the slot as used
  return ids.emplace_hint(entry, name.second, id)->second;
}

Result<> StatsSlots::open(const StatsOwner& owner) {
  return open(nameOf(owner)).transform([](std::uint32_t /*id*/) {});
}

void StatsSlots::close(const StatsOwner& owner) {
  const auto [kind, last] = nameOf(owner, kNoSuchLink);
  Ids& ids = idsOf(kind);
  for (auto entry = ids.lower_bound(nameOf(owner).second);
       entry != ids.end() && entry->first <= last;) {
    array_.find(entry->second)->indexSize = 0;
    ids_.giveBack(entry->second);
    entry = ids.erase(entry);
  }
}

std::uint32_t StatsSlots::idOf(const StatsOwner& owner) const {
  const auto [kind, index] = nameOf(owner);
  const std::uint32_t* id = lookUp(idsOf(kind), index);
  return id != nullptr ? *id : 0;
}

Result<std::uint32_t> StatsSlots::openPolicer(const std::optional<Policer>& policer) {
  if (!policer) return 0;
  return open(nameOf(policer->resource, policer->link)).transform([&](std::uint32_t id) {
    auto& state = array_.find(id)->policer;
    shared(state.burst) = ticksToSend(policer->burstOctets, policer->kbps);
    // A debt that was run up at another rate means nothing at this one.
    if (shared(state.kbps).exchange(policer->kbps) != policer->kbps) shared(state.due) = 0;
    return id;
  });
}

void StatsSlots::discardWaiting(const Index& outSegment, std::optional<model::TunnelKey> tunnel) {
  const std::uint32_t id = idOf(model::SegmentId{model::Direction::out, outSegment});
  if (id == 0) return;
  // The egress program may take the number below zero for a moment.
  const auto waiting = shared(array_.find(id)->waiting);
  __s32 lost = waiting;
  while (lost > 0 && !waiting.compare_exchange_weak(lost, 0)) {
  }
  if (lost <= 0) return;
  const std::uint32_t ofInstance = tunnel && tunnel->instance != 0 ? idOf(*tunnel) : 0;
  const std::uint32_t ofTunnel = tunnel ? idOf(model::TunnelKey::of(tunnel->id(), 0)) : 0;
  for (const std::uint32_t slot : {id, ofInstance, ofTunnel}) {
    if (slot != 0) shared(array_.find(slot)->counts.discards) += static_cast<__u32>(lost);
  }
}

std::optional<model::SegmentCounters> StatsSlots::read(const StatsOwner& owner) const {
  const std::uint32_t id = idOf(owner);
  if (id == 0) return std::nullopt;
  StatsSlot& slot = *array_.find(id);
  Counts& counts = slot.counts;
  const std::chrono::nanoseconds since(std::max(slot.since, header().since));
  return model::SegmentCounters{shared(counts.octets), shared(counts.packets),
                                shared(counts.errors), shared(counts.discards),
                                model::Clock::time_point(since)};
}

}  // namespace agentd::kernel
