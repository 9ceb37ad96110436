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
  /// Must be called only when no forwarding entry refers to a deleted row any more. Returns whether
  /// it has left some work for the next call.
  [[nodiscard]] bool releaseUnused();

  bool hasFailures() const { return !unallocated_.empty() || !entries_.uncounted().empty(); }
  void retry(WorkQueue& queue);

  bool countsAny() const { return datapath_ != nullptr && state_.policy.countsAny(); }
  bool countsAll() const { return countsAny() && attachments_.seesAll() && !hasFailures(); }
  /// A transit packet that was not seen on arrival leaves looking like one from an IP route.
  bool tellsRoutedFromTransit() const { return attachments_.seesInput(IfIndex{}); }
  /// Whether the packets that IP routes send to this next hop are counted.
  bool countsRouted(const kernel::NextHop& hop) const {
    return !attachments_.unseenOutput().contains(hop.link) &&
           (hop.labels.empty() || tellsRoutedFromTransit());
  }
  bool counts(const model::XcKey& row) const { return countsIn(row) && countsOut(row.out); }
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
  void noteDeleted(kernel::StatsOwner owner);
  void expireSome(Clock::time_point now);
  bool exists(const kernel::StatsOwner& owner) const;
  bool counts(const model::SegmentId& segment) const;
  bool countsIn(const model::Index& inSegment) const;
  bool countsIn(const model::XcKey& row) const;
  bool countsOut(const model::Index& outSegment) const;

  const State& state_;
  const Attachments& attachments_;
  const EntryWriter& entries_;
  kernel::Datapath* datapath_ = nullptr;
  model::OrderedSet<kernel::StatsOwner> unallocated_;
  model::OrderedSet<kernel::StatsOwner> deleted_;
  /// These two are for other programs' routes, which may be very many: those that are newly
  /// withdrawn, and the others with the time since when.
  model::OrderedSet<kernel::StatsOwner> newlyWithdrawn_;
  model::OrderedMap<kernel::StatsOwner, Clock::time_point> withdrawn_;
  Clock::time_point nextExpiry_;
  std::optional<kernel::StatsOwner> expiresFrom_;  ///< while a pass over withdrawn_ is under way
};

}  // namespace agentd::dataplane
