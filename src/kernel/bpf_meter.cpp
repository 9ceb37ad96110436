#include "bpf_meter.h"

#include "base/log.h"

namespace agentd::kernel {
namespace {

using model::Direction;
using model::SegmentId;

static_assert(sizeof(Tally) == 64, "one cache line, so that two segments never share one");

__s64 nanosecondsNow() {
  return std::chrono::nanoseconds(model::Clock::now().time_since_epoch()).count();
}

/// The id of a program that an earlier daemon left on a link; zero if there is none.
Result<std::uint32_t> findPredecessor(const model::Links& links) {
  auto socket = Socket::open();
  if (!socket) return passOn(socket);
  Filters filters(std::move(*socket));
  for (const auto& [index, link] : links.all()) {
    for (const Direction side : {Direction::in, Direction::out}) {
      const auto ours = filters.findOurs(index, side);
      if (ours && *ours) return (*ours)->program;
    }
  }
  return 0;
}

}  // namespace

Result<std::unique_ptr<Meter>> openMeter(const model::Links& links) {
  const Result<std::uint32_t> predecessor = findPredecessor(links);
  if (!predecessor) return passOn(predecessor);
  auto adopted = BpfMeter::load(*predecessor);
  if (adopted) return std::move(*adopted);
  if (*predecessor == 0) return passOn(adopted);

  auto fresh = BpfMeter::load(0);
  if (!fresh) return passOn(fresh);
  log::warning("the segment counters start again from zero: {}", adopted.error().message);
  // An old filter that stayed would be mistaken for the current one at the next start.
  for (const auto& [index, link] : links.all()) {
    if (auto removed = removeMeter(index, false); !removed) return passOn(removed);
  }
  return std::move(*fresh);
}

Result<std::unique_ptr<BpfMeter>> BpfMeter::load(std::uint32_t predecessor) {
  auto programs = Programs::load(predecessor);
  if (!programs) return passOn(programs);
  auto socket = Socket::open();
  if (!socket) return passOn(socket);
  auto meter = std::make_unique<BpfMeter>(std::move(*programs), std::move(*socket));
  if (auto adopted = meter->adopt(); !adopted) return passOn(adopted);
  return meter;
}

BpfMeter::BpfMeter(Programs programs, Socket socket)
    : programs_(std::move(programs)),
      filters_(std::move(socket)),
      labels_(programs_.map("mpls_labels_v1"), kLabelPages),
      hops_(programs_.map("mpls_hops_v1"), kHopPages),
      tallies_(programs_.map("mpls_tallies_v1"), kTallyPages) {}

Result<> BpfMeter::adopt() {
  for (const Result<>& adopted : {hops_.adoptLeadingPages(), tallies_.adoptLeadingPages()}) {
    if (!adopted) return adopted;
  }
  const Result<Tally*> header = tallies_.reach(0);
  if (!header) return passOn(header);
  for (std::uint32_t page = 0; page < kLabelPages; ++page) {
    if (((*header)->labelPages >> page & 1U) == 0) continue;
    if (const auto adopted = labels_.adoptPage(page); !adopted) return passOn(adopted);
  }
  tallies_.forEach([&](std::uint32_t id, const Tally& tally) {
    if (tally.indexSize == 0) return;
    tallyIds_.claim(id);
    tallyIdOf_[{static_cast<Direction>(tally.direction),
                model::Index({std::data(tally.index), tally.indexSize})}] = id;
  });
  // A hop is in use only if a label leads to it: a daemon may have died while building a list.
  std::vector<std::uint32_t> inUse;
  labels_.forEach([&](std::uint32_t /*label*/, const LabelEntry& entry) {
    for (std::uint32_t id = entry.firstHop; id != 0; id = hops_.find(id)->next) inUse.push_back(id);
  });
  std::sort(inUse.begin(), inUse.end());
  for (const std::uint32_t id : inUse) hopIds_.claim(id);
  return {};
}

Result<> BpfMeter::open(const SegmentId& segment) {
  if (tallyIdOf_.contains(segment)) return {};
  const std::uint32_t id = tallyIds_.next();
  const Result<Tally*> place = tallies_.reach(id);
  if (!place) return passOn(place);
  tallyIds_.take();
  Tally& tally = ** place = Tally{};
  tally.since = nanosecondsNow();
  tally.direction = raw(segment.direction);
  const size_t size = segment.index.octets().copy(std::data(tally.index), sizeof tally.index);
  shared(tally.indexSize) = static_cast<__u8>(size);  // last: this makes the entry count as used
  tallyIdOf_[segment] = id;
  return {};
}

void BpfMeter::close(const SegmentId& segment) {
  const auto found = tallyIdOf_.find(segment);
  if (found == tallyIdOf_.end()) return;
  tallies_.find(found->second)->indexSize = 0;
  tallyIds_.giveBack(found->second);
  tallyIdOf_.erase(found);
}

std::optional<model::SegmentCounters> BpfMeter::read(const SegmentId& segment) const {
  const std::uint32_t* id = lookUp(tallyIdOf_, segment);
  if (id == nullptr) return std::nullopt;
  Tally& tally = *tallies_.find(*id);
  const std::chrono::nanoseconds since(std::max(tally.since, tallies_.find(0)->since));
  return model::SegmentCounters{shared(tally.octets), shared(tally.packets), shared(tally.errors),
                                shared(tally.discards), model::Clock::time_point(since)};
}

void BpfMeter::noteGap() { tallies_.find(0)->since = nanosecondsNow(); }

std::uint32_t BpfMeter::tallyOf(Direction direction, const model::Index& index) const {
  const std::uint32_t* id = lookUp(tallyIdOf_, {direction, index});
  return id != nullptr ? *id : 0;
}

BpfMeter::Hops BpfMeter::hopsOf(Label label, const MeteredLabel& description) const {
  Hops hops;
  for (const MeteredLabel::Hop& hop : description.hops) {
    const auto& pushed = hop.next->labels;
    hops.push_back({.label = raw(label),
                    .next = 0,
                    .link = raw(hop.next->link),
                    .tally = tallyOf(Direction::out, hop.outSegment),
                    .topLabel = pushed.empty() ? 0 : raw(pushed.front()),
                    .pushed = static_cast<__u16>(pushed.size()),
                    .dead = static_cast<__u16>(hop.alive ? 0 : 1)});
  }
  return hops;
}

bool BpfMeter::refresh(std::uint32_t first, const Hops& wanted) {
  const auto way = [](const HopEntry& hop) {
    return std::tie(hop.link, hop.tally, hop.topLabel, hop.pushed);
  };
  std::uint32_t id = first;
  for (const HopEntry& hop : wanted) {
    HopEntry* present = id != 0 ? hops_.find(id) : nullptr;
    if (present == nullptr || way(*present) != way(hop)) return false;
    shared(present->dead) = hop.dead;
    id = present->next;
  }
  return id == 0;
}

Result<std::uint32_t> BpfMeter::build(const Hops& wanted) {
  std::uint32_t first = 0;
  for (auto hop = wanted.rbegin(); hop != wanted.rend(); ++hop) {
    const std::uint32_t id = hopIds_.next();
    const Result<HopEntry*> place = hops_.reach(id);
    if (!place) {
      release(first);
      return passOn(place);
    }
    hopIds_.take();
    **place = *hop;
    (*place)->next = std::exchange(first, id);
  }
  return first;
}

void BpfMeter::release(std::uint32_t first) {
  for (std::uint32_t id = first; id != 0; id = hops_.find(id)->next) hopIds_.giveBack(id);
}

Result<> BpfMeter::describe(Label label, const MeteredLabel* description) {
  if (description == nullptr) {
    if (LabelEntry* entry = labels_.find(raw(label))) {
      shared(entry->tally) = 0;
      release(shared(entry->firstHop).exchange(0));
    }
    return {};
  }
  tallies_.find(0)->labelPages |= 1U << (raw(label) >> kPageShift);
  const Result<LabelEntry*> place = labels_.reach(raw(label));
  if (!place) return passOn(place);
  LabelEntry& entry = **place;
  if (const Hops wanted = hopsOf(label, *description); !refresh(entry.firstHop, wanted)) {
    const Result<std::uint32_t> first = build(wanted);
    if (!first) return passOn(first);
    release(shared(entry.firstHop).exchange(*first));
  }
  shared(entry.onlyFrom) = raw(description->onlyFrom);
  shared(entry.tally) = tallyOf(Direction::in, description->inSegment);
  return {};
}

std::vector<SegmentId> BpfMeter::segments() const {
  std::vector<SegmentId> all;
  for (const auto& [segment, id] : tallyIdOf_) all.push_back(segment);
  return all;
}

std::vector<Label> BpfMeter::labels() const {
  std::vector<Label> all;
  labels_.forEach([&](std::uint32_t label, const LabelEntry& entry) {
    if (entry.tally != 0 || entry.firstHop != 0) all.push_back(Label{label});
  });
  return all;
}

Result<Hooked> BpfMeter::hook(const model::Link& link, Direction side) {
  const char* onInput = link.ethernet ? "mpls_in_ether" : "mpls_in_other";
  const auto program = programs_.program(side == Direction::in ? onInput : "mpls_out");
  return filters_.attach(link.index, side, program.fd, program.id);
}

Result<> BpfMeter::unhook(IfIndex link, Direction side) { return filters_.detach(link, side); }

}  // namespace agentd::kernel
