#pragma once

#include <utility>
#include <vector>

#include "draft.h"
#include "model/link_sweeps.h"

namespace agentd::tables {

/// Updates the draft's indexes and posts its notifications. It exists only if the draft is served.
class DraftView final : public View {
 public:
  DraftView(const Sources& sources, model::Model& model, Persist persist)
      : model_(model),
        persist_(std::move(persist)),
        index_(model, sources.observed.links()),
        sources_{sources, index_, counted_} {}

  void refresh(model::Editor& editor) override;
  void onEvent(const model::Event& event) override;
  void work(bool isInSet) override;
  bool hasWork() const override { return !sweeps_.empty() || !changedSegments_.empty(); }
  const DraftSources& sources() const { return sources_; }

 private:
  /// As refresh(), for rows that changed outside any transaction.
  void refreshAndStore();
  void updateCounted(const std::vector<model::SegmentId>& changed);

  // draft_notifications.cpp has these.
  void notifyCrossConnects(const model::StatusRange& range) const;
  void reviewLinks();
  void reviewSegments();
  template <class Row>
  void reviewSegment(const model::SegmentId& segment);

  model::Model& model_;
  Persist persist_;
  DraftIndex index_;
  CountedOutSegments counted_;
  DraftSources sources_;
  /// The statuses that managers were last notified of, or would have been.
  model::OrderedMap<model::SegmentId, model::OperStatus> segmentStatuses_;
  model::OrderedMap<model::IfIndex, model::OperStatus> linkStatuses_;
  /// The segments and links whose status may have changed since.
  model::OrderedSet<model::SegmentId> changedSegments_;
  model::OrderedMap<model::IfIndex, model::LinkName> changedLinks_;
  model::LinkSweeps sweeps_;
  bool isFirstReview_ = true;
};

}  // namespace agentd::tables
