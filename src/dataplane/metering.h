#pragma once

#include "dataplane/facts.h"
#include "kernel/meter.h"
#include "link_ledger.h"

namespace agentd::dataplane {

/// Keeps the meter in step with the rows, the routes and the links, and knows which counters can
/// be trusted. Where there is no meter, it does nothing and reports no counters.
class Metering {
 public:
  Metering(const model::Model& model, const Facts& facts, LinkLedger& ledger,
           kernel::MeterOpener open)
      : model_(model), facts_(facts), ledger_(ledger), open_(std::move(open)) {}

  /// Opens the meter, once the kernel has MPLS. Returns the labels that it already describes.
  std::vector<Label> start();
  /// The start-up is over: from now on, a filter that is added has missed nothing.
  void started() { starting_ = false; }

  /// Gives new segments their counters. Those of segments that are gone wait for dropRetired(),
  /// since the SET may still be undone.
  void note(const model::Changes& changes);
  void dropRetired();

  /// Describes `route`, whose hops belong to `outSegments` as far as those go.
  void describe(Label label, const kernel::Route* route, const model::Indexes& outSegments);

  /// Puts the ingress filter on a link, or takes it off, as it `acceptsLabels` or is about to.
  void attend(const model::Link& link, bool acceptsLabels);
  /// Puts back any of our filters that were removed from a link, and returns how many.
  unsigned repair(const model::Link& link);
  void forget(IfIndex link);

  /// As Observed::firstCounted(). Only a segment that this finds may be read.
  [[nodiscard]] std::optional<model::Index> firstCounted(
      model::Direction direction, model::Reached<model::Index> reached) const;
  [[nodiscard]] std::optional<model::SegmentCounters> read(const model::SegmentId& segment) const {
    return meter_->read(segment);
  }

 private:
  using Side = std::pair<IfIndex, model::Direction>;

  /// Returns whether the filter had to be added.
  bool hook(const model::Link& link, model::Direction side);
  void check(const Result<>& outcome);
  void open(const model::SegmentId& segment);
  /// Returns whether that is a change.
  bool setBlind(IfIndex link, model::Direction side, bool blind);
  void sortOut(const model::Index& outSegment);

  const model::Model& model_;
  const Facts& facts_;
  LinkLedger& ledger_;
  kernel::MeterOpener open_;  // empty once it has been tried
  std::unique_ptr<kernel::Meter> meter_;
  bool starting_ = true;
  bool broken_ = false;
  bool warnedOfAnyLink_ = false;
  /// Whether each side of a link should have our filter. A side that is absent was not looked at.
  model::OrderedMap<Side, bool> wanted_;
  /// The links that should have a filter and could not be given one.
  model::OrderedSet<IfIndex> blindIn_;
  model::OrderedSet<IfIndex> blindOut_;
  /// The out-segments on other links than those; kept only while there are any.
  model::OrderedSet<model::Index> countedOut_;
  model::OrderedSet<model::SegmentId> retired_;
};

}  // namespace agentd::dataplane
