// What the tables keep beside the model. That of an optional view is not there while it is off.
#pragma once

#include <cstdint>
#include <optional>

#include "draft02/draft_index.h"
#include "model/link_sweeps.h"

namespace agentd::tables {

struct DraftState {
  DraftState(model::Model& model, const model::Links& links) : index(model, links) {}

  model::DraftIndex index;
  /// What managers were last told, or would have been; and what may have changed since.
  model::OrderedMap<model::SegmentId, model::OperStatus> segmentStatuses;
  model::OrderedMap<model::IfIndex, model::OperStatus> linkStatuses;
  model::OrderedSet<model::SegmentId> changedSegments;
  model::OrderedMap<model::IfIndex, model::LinkName> changedLinks;
  model::LinkSweeps sweeps;
  bool isFirstLook = true;

  /// The out-segments that have counters, by number. Kept only while some link's have none.
  model::OrderedSet<model::IfIndex> uncountedLinks;
  model::Listing<std::uint32_t, model::Index> counted;
};

struct LayerState {
  /// A row of ifStackTable. Zero: nothing is above, or below.
  struct Stacking {
    model::IfIndex higher{};
    model::IfIndex lower{};

    auto operator<=>(const Stacking&) const = default;
  };

  model::OrderedSet<model::IfIndex> shown;           ///< the links whose layer is in the overlay
  std::optional<model::OrderedSet<Stacking>> stack;  ///< worked out when first asked for
};

struct ViewState {
  std::optional<DraftState> draft;
  LayerState layer;
  model::Settings configured;  ///< has those switches on that `notifications` lines name

  /// Whether announceViews() has left some of its work for the next call.
  [[nodiscard]] bool isBehind() const {
    return draft && !(draft->sweeps.empty() && draft->changedSegments.empty());
  }
};

}  // namespace agentd::tables
