#pragma once

#include <cstdint>
#include <optional>

#include "entry_writer.h"

namespace agentd::dataplane {

/// Allocates the counters of segments, tunnels and FTN rules. One that might miss packets is not
/// reported.
class Counters {
 public:
  Counters(const State& state, const Attachments& attachments, const EntryWriter& entries)
      : state_(state), attachments_(attachments), entries_(entries) {}

  /// Takes over the previous daemon's counters, and allocates those that are missing.
  void start(kernel::Datapath& datapath);
  /// Allocates the counters of a new row. Those of a deleted row stay until releaseUnused(),
  /// because the SET may still be undone.
  void sync(const kernel::StatsOwner& owner);
  void onChanges(const model::Changes& changes);
  /// Must be called only when no forwarding entry refers to a deleted row any more.
  void releaseUnused();

  bool hasFailures() const { return !unallocated_.empty() || !entries_.uncounted().empty(); }
  void retry(WorkQueue& queue);

  bool countsAny() const { return datapath_ != nullptr && state_.policy.countsAny(); }
  bool countsAll() const { return countsAny() && attachments_.seesAll() && !hasFailures(); }
  bool countsOn(IfIndex link) const { return !attachments_.unseenOutput().contains(link); }
  bool counts(const model::XcKey& row) const { return countsIn(row.in) && countsOut(row.out); }
  std::optional<model::Index> firstCounted(model::Direction direction,
                                           model::Reached<model::Index> reached) const;
  std::optional<model::SegmentCounters> read(const model::SegmentId& segment) const {
    return counts(segment) ? datapath_->read(segment) : std::nullopt;
  }
  /// For a tunnel or an FTN rule, whose packets the caller must know to be counted.
  std::optional<model::SegmentCounters> readUnchecked(const kernel::StatsOwner& owner) const {
    return countsAny() ? datapath_->read(owner) : std::nullopt;
  }
  std::optional<std::uint64_t> privateLabelDrops() const {
    return datapath_ != nullptr ? std::optional(datapath_->privateLabelDrops()) : std::nullopt;
  }

 private:
  bool exists(const kernel::StatsOwner& owner) const;
  bool counts(const model::SegmentId& segment) const;
  bool countsIn(const model::Index& inSegment) const;
  bool countsOut(const model::Index& outSegment) const;

  const State& state_;
  const Attachments& attachments_;
  const EntryWriter& entries_;
  kernel::Datapath* datapath_ = nullptr;
  model::OrderedSet<kernel::StatsOwner> unallocated_;
  model::OrderedSet<kernel::StatsOwner> deleted_;
  /// The segments of other programs' routes that were withdrawn, and when.
  model::OrderedMap<kernel::StatsOwner, Clock::time_point> withdrawn_;
  Clock::time_point nextExpiry_;
};

}  // namespace agentd::dataplane
