#include "next_hops.h"

namespace agentd::dataplane {
namespace {

using model::Neighbour;

/// With the kernel's three requests, one a second, a silent next hop is found within 10 s.
constexpr std::chrono::seconds kAskEvery{5};
constexpr std::chrono::seconds kLookAgain{1};
/// These limit the requests, and so also the entries that they keep in the kernel's table.
constexpr int kLooksPerRound = 16;
constexpr std::chrono::milliseconds kRound{100};
/// A packet gets from ingress to egress in this time, even through a shaper.
constexpr std::chrono::seconds kLongestTransit{1};

}  // namespace

NextHops::NextHops(const Context& context, model::OrderedSet<Neighbour>& unresolved,
                   const DatapathSync& datapath)
    : context_(context), unresolved_(unresolved), datapath_(datapath), editor_(context) {}

void NextHops::start() {
  for (const auto& [index, link] : state_.kernel.links.all()) watchAllOn(link);
  for (const auto& [neighbour, row] : state_.model.table<model::UnresolvedNextHop>()) {
    unstored_.insert(neighbour);
    if (linkToResolveOn(neighbour.link) == nullptr) continue;
    watch(neighbour).wantedUntil = Clock::now() + kAskEvery;  // another program's rows come later
    unresolved_.insert(neighbour);
  }
  // Other programs' routes bypass the journal, so onChanges() would not tell of theirs.
  context_.model.listen<model::OutSegment>(
      [this](const auto& /*key*/, const model::OutSegment& row) {
        const model::Link* link =
            row.isActive() && !row.nextHop.empty() ? state_.link(*row.link) : nullptr;
        if (link != nullptr && linkToResolveOn(link->index) != nullptr)
          watch({link->index, row.nextHop});
      });
}

const model::Link* NextHops::linkToResolveOn(IfIndex index) const {
  const model::Link* link = state_.kernel.mpls ? state_.link(index) : nullptr;
  return link != nullptr && link->up && !link->pointToPoint && index != model::kLoopback ? link
                                                                                         : nullptr;
}

bool NextHops::isUsed(const Neighbour& neighbour, const model::Link& link) const {
  return state_.model.references().nextHops().of({link.name, neighbour.address}) != 0;
}

void NextHops::watchAllOn(const model::Link& link) {
  if (linkToResolveOn(link.index) == nullptr) return;
  const auto& used = state_.model.references().nextHops().counts();
  for (auto hop = used.lower_bound({link.name, {}});
       hop != used.end() && hop->first.first == link.name; ++hop)
    watch({link.index, hop->first.second});
}

NextHops::Watch& NextHops::watch(const Neighbour& neighbour) {
  const auto [place, isNew] = watches_.try_emplace(neighbour);
  if (isNew) {
    timers_.insert({place->second.due, neighbour});
    noteDoubt(neighbour.link, true);
  }
  return place->second;
}

void NextHops::forget(const Neighbour& neighbour) {
  const Watch last = watches_.extract(neighbour).mapped();
  timers_.erase({last.due, neighbour});
  if (last.isInDoubt()) noteDoubt(neighbour.link, false);
  setUnresolved(neighbour, false);
}

void NextHops::schedule(const Neighbour& neighbour, Clock::time_point due) {
  timers_.erase({std::exchange(watches_.at(neighbour).due, due), neighbour});
  timers_.insert({due, neighbour});
}

void NextHops::onKernelDelta(const KernelDelta& delta) {
  for (const auto& [index, before] : delta.links) {
    if (linkToResolveOn(index) != nullptr) {
      watchAllOn(*state_.link(index));
      continue;
    }
    // When the link returns, its next hops are merely being resolved.
    for (auto one = watches_.lower_bound({index, {}});
         one != watches_.end() && one->first.link == index; one = watches_.lower_bound({index, {}}))
      forget(Neighbour(one->first));
  }
  if (delta.mplsChanged) {
    while (!watches_.empty()) forget(Neighbour(watches_.begin()->first));
    for (const auto& [index, link] : state_.kernel.links.all()) watchAllOn(link);
  }
  for (const auto& [neighbour, entry] : delta.neighbours) {
    if (!watches_.contains(neighbour)) continue;
    note(neighbour, entry);
    if (entry.state == EntryState::absent || entry.state == EntryState::stale)
      schedule(neighbour, {});
  }
}

void NextHops::onChanges(const model::Changes& changes, WorkQueue& /*queue*/) {
  if (!changes.of<model::OutSegment>().empty()) lookAtDue(Clock::now());
}

void NextHops::onTimer(Clock::time_point now) { lookAtDue(now); }

Deadline NextHops::nextDeadline() const {
  if (!changed_.empty()) return Clock::time_point{};
  if (timers_.empty()) return std::nullopt;
  return std::max(timers_.begin()->first, looksLeft_ == 0 ? nextRound_ : Clock::time_point{});
}

void NextHops::lookAtDue(Clock::time_point now) {
  if (now >= nextRound_) {
    looksLeft_ = kLooksPerRound;
    nextRound_ = now + kRound;
  }
  for (; looksLeft_ > 0 && !timers_.empty() && timers_.begin()->first <= now; --looksLeft_)
    lookAt(Neighbour(timers_.begin()->second), now);
}

void NextHops::lookAt(const Neighbour& neighbour, Clock::time_point now) {
  const model::Link* link = state_.link(neighbour.link);
  if (link == nullptr || (!isUsed(neighbour, *link) && now >= watches_.at(neighbour).wantedUntil))
    return forget(neighbour);
  schedule(neighbour, now + kLookAgain);
  kernel::Neighbours& neighbours = context_.kernel.neighbours();
  const Result<kernel::NeighbourEntry> entry = neighbours.read(neighbour);
  if (!entry) return;
  note(neighbour, *entry);
  if (entry->state == EntryState::fixed) return schedule(neighbour, now + kAskEvery);
  if (entry->state == EntryState::reachable && entry->sinceAnswer < kAskEvery)
    return schedule(neighbour,
                    now + std::max<Clock::duration>(kAskEvery - entry->sinceAnswer, kRound));
  if (entry->state == EntryState::asking || entry->isManaged) return;
  // Without the privilege, only traffic has the kernel ask. Its verdict is then gone with the
  // entry.
  if (state_.kernel.mayWrite && neighbours.ask(neighbour, *entry)) {
    note(neighbour, {EntryState::asking});
  } else if (entry->state == EntryState::absent) {
    setUnresolved(neighbour, false);
  }
}

void NextHops::note(const Neighbour& neighbour, const kernel::NeighbourEntry& entry) {
  Watch& known = watches_.at(neighbour);
  const Watch before = known;
  known.state = entry.state;
  if (!entry.linkLayer.empty() || !known.isInDoubt()) known.linkLayer = entry.linkLayer;
  if (known.isInDoubt() != before.isInDoubt()) noteDoubt(neighbour.link, known.isInDoubt());
  if (known.linkLayer != before.linkLayer) changed_.insert(neighbour.link);
  // An entry may have failed long ago, or only because it is being deleted.
  const bool mayBeNews =
      before.state == EntryState::asking || entry.isManaged || !state_.kernel.mayWrite;
  if (entry.state == EntryState::failed && mayBeNews) setUnresolved(neighbour, true);
  if (!known.isInDoubt()) setUnresolved(neighbour, false);
}

void NextHops::noteDoubt(IfIndex link, bool isInDoubt) {
  Resolving& onLink = resolving_[link];
  onLink.count = isInDoubt ? onLink.count + 1 : onLink.count - 1;
  onLink.ended = Clock::now();
  if (datapath_.loaded() != nullptr) datapath_.loaded()->setResolving(link, onLink.count != 0);
  if (onLink.count == 0 && state_.link(link) == nullptr) resolving_.erase(link);
}

void NextHops::setUnresolved(const Neighbour& neighbour, bool isUnresolved) {
  if (unresolved_.contains(neighbour) == isUnresolved) return;
  if (!isUnresolved) countLostTo(neighbour);
  keepIn(unresolved_, neighbour, isUnresolved);
  unstored_.insert(neighbour);
  changed_.insert(neighbour.link);
  if (const model::Link* link = state_.link(neighbour.link))
    context_.background.addSegmentsOn(link->name);
}

void NextHops::publish() {
  if (unstored_.empty()) return;
  for (const Neighbour& neighbour : std::exchange(unstored_, {})) {
    editor_.ensure<model::UnresolvedNextHop>(
        neighbour,
        unresolved_.contains(neighbour) ? std::optional(model::UnresolvedNextHop{}) : std::nullopt);
  }
  editor_.store();
}

std::optional<model::Address> NextHops::linkLayerOf(const kernel::NextHop& hop) {
  const model::Link* link = state_.link(hop.link);
  if (link == nullptr || !link->up) return std::nullopt;
  if (link->pointToPoint || hop.viaKind == kernel::ViaKind::linkLayer)
    return link->pointToPoint ? model::Address{} : hop.via;
  if (hop.via.empty()) return std::nullopt;
  Watch& known = watch({hop.link, hop.via});
  known.wantedUntil = Clock::now() + kAskEvery;
  if (known.linkLayer.empty() && known.isInDoubt()) return std::nullopt;
  return known.linkLayer;
}

void NextHops::countLostTo(const Neighbour& neighbour) const {
  const model::Link* link = state_.link(neighbour.link);
  if (link == nullptr) return;
  const auto& references = state_.model.references();
  for (auto segment = references.nextOnLink(link->name); segment;
       segment = references.nextOnLink(link->name, *segment)) {
    if (segment->direction == model::Direction::out) countLost(segment->index);
  }
}

void NextHops::countLost(const model::Index& outSegment) const {
  const auto* row = state_.model.find<model::OutSegment>(outSegment);
  const model::Link* link = row != nullptr && row->link ? state_.link(*row->link) : nullptr;
  const Resolving* onLink = link != nullptr ? lookUp(resolving_, link->index) : nullptr;
  if (onLink == nullptr || datapath_.loaded() == nullptr) return;
  // A packet for any other next hop may still be on its way.
  const bool isOver = onLink->count == 0 && Clock::now() - onLink->ended > kLongestTransit;
  if (!isOver && !unresolved_.contains({link->index, row->nextHop})) return;
  const model::XcKeys rows =
      state_.model.references().crossConnectsOf({model::Direction::out, outSegment});
  // Where LSPs merge, the count does not tell whose packets they were.
  const auto tunnels = state_.model.te().xcUsers.of(rows.size() == 1 ? rows[0] : model::XcKey{});
  datapath_.loaded()->discardWaiting(
      outSegment, tunnels.empty() ? std::nullopt : std::optional(tunnels.back()));
}

}  // namespace agentd::dataplane
