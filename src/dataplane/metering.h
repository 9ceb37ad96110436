#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "dataplane/facts.h"
#include "kernel/meter.h"
#include "link_ledger.h"

namespace agentd::dataplane {

/// Keeps the meter in step with the rows, the routes and the links, and knows which counters can
/// be trusted. Where there is no meter, it does nothing and reports no counters.
class Metering {
 public:
  Metering(const model::Model& model, Facts& facts, LinkLedger& ledger, kernel::MeterOpener open)
      : model_(model), facts_(facts), ledger_(ledger), open_(std::move(open)) {}

  /// Opens the meter, once the kernel has MPLS. Returns the labels that it already describes.
  std::vector<Label> start();
  /// The start-up is over: from now on, a link's first filter has missed nothing.
  void started() { starting_ = false; }
  /// Whether what Facts::steers() says has changed since the last call.
  [[nodiscard]] bool takeChangeOfReach() { return std::exchange(reachChanged_, false); }

  /// Gives new segments and tunnels their counters. Those of rows that are gone wait for
  /// dropRetired(), since the SET may still be undone.
  void note(const model::Changes& changes);
  void note(const model::SegmentId& segment);
  void dropRetired();

  /// For a label that forwards without the programs too.
  void describe(Label label, std::span<const kernel::Inflow> inflows);
  /// For one that does not, where a failure concerns that label alone.
  [[nodiscard]] Result<> steer(Label label, std::span<const kernel::Inflow> inflows);
  [[nodiscard]] Result<> steerTunnel(IfIndex end, const kernel::Inflow* inflow);
  /// Returns whether the label is guarded now.
  [[nodiscard]] bool makePrivate(Label label);

  /// Puts the ingress filter on a link, or takes it off, as it `acceptsLabels` or is about to.
  void attend(const model::Link& link, bool acceptsLabels);
  /// Puts back any of our filters that were removed from a link, and returns how many.
  unsigned repair(const model::Link& link);
  void forget(IfIndex link);

  /// These are as in Observed.
  [[nodiscard]] std::optional<model::Index> firstCounted(
      model::Direction direction, model::Reached<model::Index> reached) const;
  [[nodiscard]] std::optional<model::SegmentCounters> read(const model::SegmentId& segment) const;
  [[nodiscard]] const model::OrderedSet<IfIndex>& uncountedLinks() const { return blindOut_; }
  [[nodiscard]] bool countsTunnels() const { return countsAny() && blindOut_.empty(); }
  [[nodiscard]] std::optional<model::SegmentCounters> read(const model::TunnelKey& tunnel) const {
    return countsTunnels() ? meter_->read(tunnel) : std::nullopt;
  }
  [[nodiscard]] std::optional<std::uint64_t> privateLabelDrops() const {
    return facts_.metered ? std::optional(meter_->privateLabelDrops()) : std::nullopt;
  }

 private:
  using Side = std::pair<IfIndex, model::Direction>;

  /// A link that is blind on the way in might feed any segment.
  [[nodiscard]] bool countsAny() const { return facts_.metered && facts_.blindLinks.empty(); }
  /// Returns whether the filter had to be added.
  bool hook(const model::Link& link, model::Direction side);
  void hookWaysOut(const kernel::Inflow& inflow);
  void check(const Result<>& outcome);
  [[nodiscard]] bool exists(const kernel::Account& account) const;
  void open(const kernel::Account& account);
  /// Returns whether that is a change.
  bool setBlind(IfIndex link, model::Direction side, bool blind);
  void sortOut(const model::Index& outSegment);

  const model::Model& model_;
  Facts& facts_;
  LinkLedger& ledger_;
  kernel::MeterOpener open_;  // empty once it has been tried
  std::unique_ptr<kernel::Meter> meter_;
  bool starting_ = true;
  bool reachChanged_ = false;
  bool warnedOfAnyLink_ = false;
  /// Whether each side of a link should have our filter. A side that is absent was not looked at.
  model::OrderedMap<Side, bool> wanted_;
  /// The links that should have an egress filter and could not be given one.
  model::OrderedSet<IfIndex> blindOut_;
  /// The out-segments on other links than those; kept only while there are any.
  model::OrderedSet<model::Index> countedOut_;
  model::OrderedSet<kernel::Account> retired_;
};

}  // namespace agentd::dataplane
