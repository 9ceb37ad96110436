#include "model/editor.h"

namespace agentd::model {

Changes Editor::revert(const Changes& changes) {
  forEachTable([&]<class Row>() {
    for (const auto& [key, change] : changes.of<Row>()) put<Row>(key, change.before());
  });
  return finish();
}

void Editor::removeLsp(const Index& inSegment) {
  if (model_->find<InSegment>(inSegment) == nullptr) return;
  for (const XcKey& key : model_->references().crossConnectsOf({Direction::in, inSegment})) {
    for (const StackKey& entry : model_->entriesOf(model_->find<CrossConnect>(key)->stack)) {
      put<StackEntry>(entry, std::nullopt);
    }
    ensure<OutSegment>(key.out, std::nullopt);
    put<CrossConnect>(key, std::nullopt);
  }
  put<InSegment>(inSegment, std::nullopt);
}

Changes Editor::finish() {
  forEachTable([&]<class Row>() {
    std::erase_if(changes_.of<Row>(), [&](const auto& entry) {
      const Row* now = model_->find<Row>(entry.first);
      return now != nullptr ? entry.second.before() == *now : !entry.second.before();
    });
  });
  return std::exchange(changes_, {});
}

}  // namespace agentd::model
