// Keeps what the draft's view holds beside the model in step with that.
#include "draft.h"

namespace agentd::tables {
namespace {

/// Keeps DraftState::counted. The dataplane's own list is in another order, and learns of a SET
/// later.
void recount(const Sources& sources, std::span<const model::SegmentId> changed) {
  DraftState& state = *sources.state.draft;
  const auto& outSegments = state.index.numbers(Series::outSegment).filled();
  const auto sortOut = [&](const Index& index) {
    const auto* row = sources.editor.model().find<model::OutSegment>(index);
    const model::Link* link =
        row != nullptr && row->link ? sources.observed.links().find(*row->link) : nullptr;
    const bool uncounted = link != nullptr && state.uncountedLinks.contains(link->index);
    state.counted.set(index, uncounted ? std::nullopt : outSegments.keyOf(index));
  };
  if (state.uncountedLinks != sources.observed.uncountedLinks()) {
    state.uncountedLinks = sources.observed.uncountedLinks();
    state.counted = {};
    if (state.uncountedLinks.empty()) return;
    for (const auto& item : outSegments.items()) sortOut(item.target);
  } else if (!state.uncountedLinks.empty()) {
    for (const auto& [direction, index] : changed) {
      if (direction == model::Direction::out) sortOut(index);
    }
  }
}

}  // namespace

void refreshViews(const Sources& sources, model::Editor& editor) {
  if (!sources.state.draft) return;
  const std::vector<model::SegmentId> changed = draftIndexOf(sources).refresh(editor);
  recount(sources, changed);
  sources.state.draft->changedSegments.insert(changed.begin(), changed.end());
}

}  // namespace agentd::tables
