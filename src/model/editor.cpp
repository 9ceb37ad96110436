#include "model/editor.h"

namespace agentd::model {

Changes Editor::revert(const Changes& changes) {
  forEachTable([&]<class Row>() {
    for (const auto& [key, change] : changes.of<Row>()) put<Row>(key, change.before());
  });
  return finish();
}

void Editor::addLsp(const WholeLsp& lsp, const ManagedRow& header, Origin origin) {
  const auto add = [&]<class Row>(const typename Row::Key& key, Row& row) {
    static_cast<ManagedRow&>(row) = header;
    Change<Row>& change = put<Row>(key, row);
    if (origin != 0) change.credit(row, &row.status, origin);
  };
  InSegment in;
  in.link.name = lsp.link;
  in.label = lsp.label;
  add(lsp.index, in);
  for (const WholeLsp::Branch& branch : lsp.branches) {
    OutSegment out;
    out.link = branch.link;
    out.pushTopLabel = !branch.labels.empty();
    if (out.pushTopLabel) out.topLabel = branch.labels.front();
    out.nextHop = branch.nextHop;
    out.nextHopType = addressTypeOf(branch.nextHop);
    if (!branch.index.isNone()) add(branch.index, out);
    CrossConnect xc;
    xc.fanOut = lsp.fanOut;
    for (std::uint32_t depth = 1; depth < branch.labels.size(); ++depth) {
      StackEntry entry;
      entry.label = branch.labels[depth];
      add(StackKey{branch.index, depth}, entry);
      xc.stack = branch.index;
    }
    add(XcKey{lsp.index, lsp.index, branch.index}, xc);
  }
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
