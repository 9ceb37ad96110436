#include "stats_slots.h"

#include <initializer_list>
#include <iterator>

namespace agentd::kernel {
namespace {

using model::Index;

static_assert(sizeof(Tally) == 64, "one cache line, so that two segments never share one");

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

}  // namespace

Tallies::Name Tallies::nameOf(const Account& account, IfIndex policed) {
  if (const auto* segment = std::get_if<model::SegmentId>(&account)) {
    return {segment->direction == model::Direction::in ? Kind::inSegment : Kind::outSegment,
            segment->index};
  }
  if (const auto* key = std::get_if<model::TunnelKey>(&account)) {
    return {Kind::tunnel,
            indexOf({key->index, key->instance, raw(key->ingress), raw(key->egress)})};
  }
  return {Kind::policer, indexOf({raw(std::get<model::ResourceIndex>(account)), raw(policed)})};
}

Account Tallies::accountOf(const Name& name) {
  using model::LsrId;
  const auto& [kind, index] = name;
  if (kind == Kind::policer) return model::ResourceIndex{numberIn(index, 0)};
  if (kind == Kind::tunnel) {
    return model::TunnelKey{static_cast<std::uint16_t>(numberIn(index, 0)), numberIn(index, 1),
                            LsrId{numberIn(index, 2)}, LsrId{numberIn(index, 3)}};
  }
  return model::SegmentId{kind == Kind::inSegment ? model::Direction::in : model::Direction::out,
                          index};
}

std::vector<Account> Tallies::accounts() const {
  std::vector<Account> all;
  for (const Kind kind : kKinds) {
    for (const auto& [index, id] : idsOf(kind)) all.push_back(accountOf({kind, index}));
  }
  return all;
}

Result<> Tallies::adopt() {
  if (auto adopted = array_.adoptLeadingPages(); !adopted) return adopted;
  if (const auto first = array_.reach(0); !first) return passOn(first);
  array_.forEach([&](std::uint32_t id, const Tally& tally) {
    if (tally.indexSize == 0) return;
    ids_.claim(id);
    idOf_.at(tally.kind)[Index({std::data(tally.index), tally.indexSize})] = id;
  });
  return {};
}

Result<std::uint32_t> Tallies::open(const Name& name) {
  Ids& ids = idsOf(name.first);
  const auto entry = model::lowerBound(ids, name.second);
  if (entry != ids.end() && entry->first == name.second) return entry->second;
  const std::uint32_t id = ids_.next();
  const Result<Tally*> place = array_.reach(id);
  if (!place) return passOn(place);
  ids_.take();
  Tally& tally = ** place = Tally{};
  tally.since = std::chrono::nanoseconds(model::Clock::now().time_since_epoch()).count();
  tally.kind = model::raw(name.first);
  const size_t size = name.second.octets().copy(std::data(tally.index), sizeof tally.index);
  shared(tally.indexSize) = static_cast<__u8>(size);  // last: this makes the entry count as used
  return ids.emplace_hint(entry, name.second, id)->second;
}

Result<> Tallies::open(const Account& account) {
  return open(nameOf(account)).map([](std::uint32_t /*id*/) {});
}

void Tallies::close(const Account& account) {
  const auto [kind, last] = nameOf(account, kNoSuchLink);
  Ids& ids = idsOf(kind);
  for (auto entry = ids.lower_bound(nameOf(account).second);
       entry != ids.end() && entry->first <= last;) {
    array_.find(entry->second)->indexSize = 0;
    ids_.giveBack(entry->second);
    entry = ids.erase(entry);
  }
}

std::uint32_t Tallies::idOf(const Account& account) const {
  const auto [kind, index] = nameOf(account);
  const std::uint32_t* id = lookUp(idsOf(kind), index);
  return id != nullptr ? *id : 0;
}

Result<std::uint32_t> Tallies::openPolicer(const std::optional<Policer>& policer) {
  if (!policer) return 0;
  return open(nameOf(policer->resource, policer->link)).map([&](std::uint32_t id) {
    auto& state = array_.find(id)->policer;
    shared(state.burst) = ticksToSend(policer->burstOctets, policer->kbps);
    // A debt that was run up at another rate means nothing at this one.
    if (shared(state.kbps).exchange(policer->kbps) != policer->kbps) shared(state.due) = 0;
    return id;
  });
}

std::optional<model::SegmentCounters> Tallies::read(const Account& account) const {
  const std::uint32_t id = idOf(account);
  if (id == 0) return std::nullopt;
  Tally& tally = *array_.find(id);
  Counts& counts = tally.counts;
  const std::chrono::nanoseconds since(std::max(tally.since, header().since));
  return model::SegmentCounters{shared(counts.octets), shared(counts.packets),
                                shared(counts.errors), shared(counts.discards),
                                model::Clock::time_point(since)};
}

}  // namespace agentd::kernel
