#include "consequences.h"

#include "model/pointers.h"

namespace agentd::model {
namespace {

/// Sets `wasActive` on the active rows, and binds them to their links by name.
template <Managed Row>
void noteActivation(Editor& editor, const Links& links) {
  const auto bind = [&](LinkRef& link) {
    if (link.name.empty()) link = links.refer(link.index);
  };
  for (const auto& [key, change] : editor.changes().of<Row>()) {
    const Row* present = editor.model().find<Row>(key);
    if (present == nullptr || !present->isActive()) continue;
    editor.modify<Row>(key, [&](Row& row) {
      row.wasActive = true;
      if constexpr (std::is_same_v<Row, InSegment>) bind(row.link);
      if constexpr (std::is_same_v<Row, OutSegment>) bind(row.link.value());
    });
  }
}

/// The packet label behind a pointer: an MPLS label of 20 bits that is not part of a longer one.
std::optional<Label> packetLabelAt(const Model& model, const RowPointer& pointer) {
  const std::optional<LabelKey> key = labelKeyOf(pointer);
  const auto* row = key ? model.findActive<GmplsLabel>(*key) : nullptr;
  if (row == nullptr || row->type != LabelType::mpls || row->mplsLabel > kLastLabel)
    return std::nullopt;
  for (const LabelKey& part : model.partsOf(*key)) {
    if (part != *key && model.findActive<GmplsLabel>(part) != nullptr) return std::nullopt;
  }
  return row->mplsLabel;
}

template <class Row>
void resolveLabel(Editor& editor, const typename Row::Key& key) {
  if (editor.model().find<Row>(key) == nullptr) return;
  editor.modify<Row>(key, [&](Row& row) {
    row.pointedLabel =
        row.isActive() ? packetLabelAt(editor.model(), row.labelPointer) : std::nullopt;
    if constexpr (!std::is_same_v<Row, OutSegment>) {
      if (row.isActive() && !row.label) row.label = Label{};
    }
  });
}

void resolveLabels(Editor& editor, const Links& links) {
  for (const auto& [key, change] : editor.changes().of<GmplsLabel>()) {
    if (const Link* link = links.find(key.link);
        link != nullptr && editor.model().find<GmplsLabel>(key) != nullptr) {
      editor.modify<GmplsLabel>(key, [&](GmplsLabel& row) { row.link = link->name; });
    }
    for (const LabelUser& user : editor.model().te().usersOfWholeLabel(key)) {
      std::visit([&]<class Row>(const RowId<Row>& id) { resolveLabel<Row>(editor, id.key); }, user);
    }
  }
  forEachTable([&]<class Row>() {
    if constexpr (requires(Row row) { row.pointedLabel; }) {
      for (const auto& [key, change] : editor.changes().of<Row>()) resolveLabel<Row>(editor, key);
    }
  });
}

/// A P2MP tunnel does not use the three columns that name a single LSP's path.
void blankPathOfTree(Editor& editor, const TunnelKey& key) {
  if (editor.model().find<Tree>(key) == nullptr || editor.model().find<Tunnel>(key) == nullptr)
    return;
  editor.modify<Tunnel>(key, [](Tunnel& row) {
    row.xcPointer = {};
    row.hopList = row.pathInUse = 0;
  });
}

/// An active hop has only the identifier that its type calls for.
void blankOtherIdentifiers(Hop& row) {
  if (row.addressType != HopAddressType::asNumber) row.asNumber = {};
  if (row.addressType != HopAddressType::unnumbered) row.unnumberedLink = {};
  if (row.addressType != HopAddressType::lspId) row.lspId = kNoLspId;
}

/// Gives all branches of an LSP the same fan-out: the one written, else the one they had.
void spreadFanOut(Editor& editor, const XcKeys& keys, Verdict& verdict) {
  if (keys.size() < 2) return;
  std::optional<FanOut> written;
  FanOut kept = FanOut::replicate;
  for (const XcKey& key : keys) {
    const FanOut fanOut = editor.model().find<CrossConnect>(key)->fanOut;
    const Origin writer = editor.changes().writerOf<CrossConnect>(key, &CrossConnect::fanOut);
    if (writer == 0) {
      // A new row has the default, so anything else comes from a row that was there.
      if (fanOut != FanOut::replicate) kept = fanOut;
    } else if (written && written != fanOut) {
      verdict.inconsistent(writer, "cross-connect {} cannot both replicate and share load",
                           key.xc.text());
    } else {
      written = fanOut;
    }
  }
  for (const XcKey& key : keys) {
    editor.modify<CrossConnect>(key,
                                [&](CrossConnect& row) { row.fanOut = written.value_or(kept); });
  }
}

}  // namespace

void applyImpliedChanges(Editor& editor, const Links& links, Verdict& verdict) {
  forEachManagedTable([&]<class Row>() { noteActivation<Row>(editor, links); });
  OrderedSet<XcKey> lsps;
  for (const auto& [key, change] : editor.changes().of<CrossConnect>())
    lsps.insert({key.xc, key.in, {}});
  for (const XcKey& lsp : lsps) spreadFanOut(editor, editor.model().branchesBeside(lsp), verdict);
  resolveLabels(editor, links);
  for (const auto& [key, change] : editor.changes().of<Tunnel>()) blankPathOfTree(editor, key);
  for (const auto& [key, change] : editor.changes().of<Tree>()) blankPathOfTree(editor, key);
  for (const auto& [key, change] : editor.changes().of<Hop>()) {
    if (editor.model().findActive<Hop>(key) != nullptr)
      editor.modify<Hop>(key, blankOtherIdentifiers);
  }
  editFtnLists(editor, verdict);
  promote(editor, verdict);
}

}  // namespace agentd::model
