#include "draft_view.h"

namespace agentd::tables {

void DraftView::refresh(model::Editor& editor) {
  const std::vector<model::SegmentId> changed = index_.refresh(editor);
  updateCounted(changed);
  changedSegments_.insert(changed.begin(), changed.end());
}

void DraftView::refreshAndStore() {
  model::Editor editor(model_);
  refresh(editor);
  if (const model::Changes changes = editor.finish(); !changes.empty()) persist_(changes);
}

void DraftView::onEvent(const model::Event& event) {
  if (const auto* range = std::get_if<model::StatusRange>(&event)) {
    refreshAndStore();  // the rows may have no draft index yet
    notifyCrossConnects(*range);
  } else if (const auto* link = std::get_if<model::LinkEvent>(&event)) {
    index_.follow(link->name);
    changedLinks_[link->link] = link->name;
  }
}

void DraftView::work(bool isInSet) {
  refreshAndStore();
  if (isInSet) return;
  reviewLinks();
  reviewSegments();
  isFirstReview_ = false;
}

/// Lists the counted out-segments by draft number. The dataplane has them only in another order.
void DraftView::updateCounted(const std::vector<model::SegmentId>& changed) {
  const auto& outSegments = index_.numbers(Series::outSegment).filled();
  auto& uncountedLinks = counted_.uncountedLinks;
  const auto update = [&](const Index& index) {
    const auto* row = model_.find<model::OutSegment>(index);
    const model::Link* link =
        row != nullptr && row->link ? sources_.observed.links().find(*row->link) : nullptr;
    const bool isUncounted = link != nullptr && uncountedLinks.contains(link->index);
    counted_.byNumber.set(index, isUncounted ? std::nullopt : outSegments.keyOf(index));
  };
  if (uncountedLinks != sources_.observed.uncountedLinks()) {
    counted_ = {sources_.observed.uncountedLinks(), {}};
    if (uncountedLinks.empty()) return;
    for (const auto& item : outSegments.items()) update(item.target);
  } else if (!uncountedLinks.empty()) {
    for (const auto& [direction, index] : changed) {
      if (direction == model::Direction::out) update(index);
    }
  }
}

}  // namespace agentd::tables
