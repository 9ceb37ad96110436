#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "attachments.h"
#include "work_queue.h"

namespace agentd::dataplane {

/// Keeps the meter in step with the rows and the routes, and knows which counters can be trusted.
/// A failure concerns only its own label or counter, and is tried again. Where there is no meter,
/// it does nothing and reports no counters.
class DatapathSync {
 public:
  DatapathSync(const model::Model& model, Facts& facts, Attachments& attachments,
               kernel::DatapathOpener open)
      : model_(model), facts_(facts), attachments_(attachments), open_(std::move(open)) {}

  /// Opens the meter, once the kernel has MPLS. Returns the labels that it already describes.
  std::vector<Label> start();

  /// Gives new segments and tunnels their counters. Those of rows that are gone wait for
  /// conclude(), since the SET may still be undone.
  void note(const model::Changes& changes);
  void note(const model::SegmentId& segment);
  /// Lets go of what is no longer used. Must come only when all labels are up to date.
  void conclude();

  /// Fails only if the label cannot forward as it should without that.
  [[nodiscard]] Result<> describe(Label label, std::span<const kernel::ForwardingEntry> entries);
  [[nodiscard]] Result<> steerTunnel(IfIndex end, const kernel::ForwardingEntry* forwarding);
  [[nodiscard]] Result<> makePrivate(Label label);
  void forget(IfIndex link);

  [[nodiscard]] bool hasFailures() const { return !unopened_.empty() || !undescribed_.empty(); }
  void retry(WorkQueue& queue);

  /// Whether there are counters at all, and whether every segment has them.
  [[nodiscard]] bool countsAny() const { return facts_.metered && attachments_.countsAny(); }
  [[nodiscard]] bool countsAll() const {
    return facts_.metered && attachments_.seesAll() && !hasFailures();
  }
  /// These are as in Observed.
  [[nodiscard]] std::optional<model::Index> firstCounted(
      model::Direction direction, model::Reached<model::Index> reached) const;
  [[nodiscard]] std::optional<model::SegmentCounters> read(const model::SegmentId& segment) const;
  /// Does not ask whether the tunnel's segments are counted.
  [[nodiscard]] std::optional<model::SegmentCounters> read(const model::TunnelKey& tunnel) const {
    return countsAny() ? datapath_->read(tunnel) : std::nullopt;
  }
  [[nodiscard]] std::optional<std::uint64_t> privateLabelDrops() const {
    return facts_.metered ? std::optional(datapath_->privateLabelDrops()) : std::nullopt;
  }
  /// Whether all the packets of a cross-connect row are counted.
  [[nodiscard]] bool counts(const model::XcKey& row) const;

 private:
  void hookWaysOut(const kernel::ForwardingEntry& forwarding);
  [[nodiscard]] bool exists(const kernel::StatsOwner& owner) const;
  void open(const kernel::StatsOwner& owner);
  [[nodiscard]] bool counts(const model::SegmentId& segment) const;
  [[nodiscard]] bool countsIn(const model::Index& inSegment) const;
  [[nodiscard]] bool countsOut(const model::Index& outSegment) const;

  const model::Model& model_;
  Facts& facts_;
  Attachments& attachments_;
  kernel::DatapathOpener open_;  // empty once it has been tried
  std::unique_ptr<kernel::Datapath> datapath_;
  bool warnedOfAnyLink_ = false;
  /// The labels that cannot forward as they should without the programs.
  model::OrderedSet<Label> dependent_;
  model::OrderedSet<kernel::StatsOwner> unopened_;
  model::OrderedSet<Label> undescribed_;
  model::OrderedSet<kernel::StatsOwner> retired_;
  /// The segments of other programs' routes that were withdrawn, and when.
  model::OrderedMap<kernel::StatsOwner, model::Clock::time_point> withdrawn_;
  model::Clock::time_point nextExpiry_;
};

}  // namespace agentd::dataplane
