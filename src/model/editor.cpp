#include "model/editor.h"

namespace agentd::model {

Changes Editor::revert(const Changes& changes) {
  forEachTable([&]<class Row>() {
    for (const auto& [key, change] : changes.of<Row>()) put<Row>(key, change.before());
  });
  return finish();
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
