#include "counters.h"

#include <iterator>

#include "base/log.h"

namespace agentd::dataplane {

using model::Direction;
using model::InSegment;
using model::OutSegment;
using model::SegmentId;

namespace {

/// A routing daemon changes a route by deleting it and adding it again. The route keeps its counts
/// if it returns within this time.
constexpr std::chrono::seconds kWithdrawalGrace{10};
constexpr int kReleasesAtOnce = 512;

/// The index of a foreign route or a configuration line is derived from it, so it can return.
bool mayReturn(const kernel::StatsOwner& owner) {
  if (const auto* counter = std::get_if<kernel::FtnCounter>(&owner))
    return counter->rule >= model::kFirstForeignFtn;
  const auto* segment = std::get_if<SegmentId>(&owner);
  return segment != nullptr && segment->index.isReserved();
}

}  // namespace

void Counters::start(kernel::Datapath& datapath) {
  datapath_ = &datapath;
  for (kernel::StatsOwner& owner : datapath.statsOwners()) {
    if (!exists(owner)) noteDeleted(std::move(owner));
  }
  for (const auto& [index, row] : state_.model.table<InSegment>())
    sync(SegmentId{Direction::in, index});
  for (const auto& [index, row] : state_.model.table<OutSegment>())
    sync(SegmentId{Direction::out, index});
  for (const auto& [key, row] : state_.model.table<model::Tunnel>()) sync(key);
  for (const auto& [index, route] : state_.headEndRoutes) sync(kernel::FtnCounter{{}, index});
}

void Counters::noteDeleted(kernel::StatsOwner owner) {
  auto& owners = mayReturn(owner) ? newlyWithdrawn_ : deleted_;
  owners.insert(std::move(owner));
}

bool Counters::exists(const kernel::StatsOwner& owner) const {
  if (const auto* segment = std::get_if<SegmentId>(&owner)) return state_.model.has(*segment);
  if (const auto* key = std::get_if<model::TunnelKey>(&owner))
    return state_.model.table<model::Tunnel>().contains(*key);
  if (const auto* counter = std::get_if<kernel::FtnCounter>(&owner)) {
    const model::LinkName list = state_.kernel.links.refer(counter->list).name;
    return list.empty() == (counter->list == IfIndex{}) &&
           (state_.headEndRoutes.contains(counter->rule) ||
            state_.model.table<model::FtnMapping>().contains({list, counter->rule}));
  }
  return state_.model.table<model::Resource>().contains(std::get<model::ResourceIndex>(owner));
}

void Counters::sync(const kernel::StatsOwner& owner) {
  if (datapath_ == nullptr) return;
  if (!exists(owner)) {
    noteDeleted(owner);
    unallocated_.erase(owner);
    return;
  }
  if (std::holds_alternative<model::ResourceIndex>(owner)) return;
  if (const auto gone = withdrawn_.find(owner); gone != withdrawn_.end()) {
    if (Clock::now() - gone->second > kWithdrawalGrace) datapath_->close(owner);
    withdrawn_.erase(gone);
  }
  const Result<> opened = datapath_->open(owner);
  if (!opened && unallocated_.empty())
    log::error("some rows have no counters for now: {}; will keep trying", opened.error().message);
  keepIn(unallocated_, owner, !opened);
}

void Counters::onChanges(const model::Changes& changes) {
  for (const auto& [index, change] : changes.of<InSegment>()) sync(SegmentId{Direction::in, index});
  for (const auto& [index, change] : changes.of<OutSegment>())
    sync(SegmentId{Direction::out, index});
  for (const auto& [key, change] : changes.of<model::Tunnel>()) sync(key);
  for (const auto& [index, change] : changes.of<model::Resource>()) sync(index);
}

bool Counters::releaseUnused() {
  const auto now = Clock::now();
  for (const kernel::StatsOwner& owner : std::exchange(deleted_, {})) {
    if (!exists(owner)) datapath_->close(owner);
  }
  for (int count = 0; count < kReleasesAtOnce && !newlyWithdrawn_.empty(); ++count) {
    const auto node = newlyWithdrawn_.extract(newlyWithdrawn_.begin());
    if (!exists(node.value())) withdrawn_.try_emplace(node.value(), now);
  }
  if (expiresFrom_ || now >= nextExpiry_) expireSome(now);
  return !newlyWithdrawn_.empty() || expiresFrom_;
}

void Counters::expireSome(Clock::time_point now) {
  nextExpiry_ = now + kWithdrawalGrace;
  auto entry = expiresFrom_ ? withdrawn_.lower_bound(*expiresFrom_) : withdrawn_.begin();
  for (int count = 0; count < kReleasesAtOnce && entry != withdrawn_.end(); ++count) {
    const bool hasExpired = now - entry->second > kWithdrawalGrace;
    if (hasExpired) datapath_->close(entry->first);
    entry = hasExpired ? withdrawn_.erase(entry) : std::next(entry);
  }
  expiresFrom_ = entry != withdrawn_.end() ? std::optional(entry->first) : std::nullopt;
}

void Counters::retry(WorkQueue& queue) {
  for (const kernel::StatsOwner& owner : decltype(unallocated_)(unallocated_)) {
    sync(owner);
    if (!unallocated_.contains(owner)) queue.add(WorkQueue::Everything{});  // to name the new slot
  }
}

bool Counters::countsIn(const model::Index& inSegment) const {
  const auto* row = state_.model.find<InSegment>(inSegment);
  if (row == nullptr) return true;
  const model::Link* link = state_.link(row->link);
  return !entries_.uncounted().contains(row->packetLabel().value_or(Label{})) &&
         attachments_.seesInput(link != nullptr ? link->index : IfIndex{});
}

bool Counters::countsIn(const model::XcKey& row) const {
  if (!row.in.isNone()) return countsIn(row.in);
  const bool mayBeRouted =
      row.xc.isOf(model::Source::ipRoute) || state_.routedSegments.contains(row.out);
  return !mayBeRouted || tellsRoutedFromTransit();
}

bool Counters::countsOut(const model::Index& outSegment) const {
  const auto* row = state_.model.find<OutSegment>(outSegment);
  const model::Link* link = row != nullptr && row->link ? state_.link(*row->link) : nullptr;
  return link == nullptr || !attachments_.unseenOutput().contains(link->index);
}

bool Counters::counts(const SegmentId& segment) const {
  if (countsAll()) return true;
  if (!countsAny() || unallocated_.contains(segment)) return false;
  if (segment.direction == Direction::in) return countsIn(segment.index);
  const model::XcKeys rows = state_.model.references().crossConnectsOf(segment);
  const auto isCounted = [&](const model::XcKey& row) { return countsIn(row); };
  return countsOut(segment.index) && std::all_of(rows.begin(), rows.end(), isCounted);
}

std::optional<model::Index> Counters::firstCounted(Direction direction,
                                                   model::Reached<model::Index> reached) const {
  if (!countsAny()) return std::nullopt;
  const auto firstIn = [&](const auto& rows) {
    auto found = firstReached(rows, reached);
    while (found != rows.end() && !counts(SegmentId{direction, found->first})) ++found;
    return found != rows.end() ? std::optional(found->first) : std::nullopt;
  };
  return direction == Direction::in ? firstIn(state_.model.table<InSegment>())
                                    : firstIn(state_.model.table<OutSegment>());
}

}  // namespace agentd::dataplane
