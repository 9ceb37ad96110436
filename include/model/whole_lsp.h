// The LSPs that the daemon makes by itself, from the configuration and from other programs' routes.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <optional>
#include <span>

#include "model/model.h"

namespace agentd::model {

/// An in-segment with its cross-connect rows, out-segments and label stacks.
struct WholeLsp {
  struct Branch {
    Index index;  ///< of its out-segment and stack; none where the LSP ends here
    LinkRef link;
    std::span<const Label> labels;  ///< from the top down; none for a pop
    Address nextHop;
  };

  Index index;  ///< of its in-segment and cross-connect
  LinkName link;
  std::optional<Label> label;  ///< none: the LSP starts here, and has no in-segment
  FanOut fanOut{};
  absl::InlinedVector<Branch, 1> branches{};
  std::int32_t pops = 1;
  AdminStatus admin = AdminStatus::up;
  RowPointer resource{};  ///< of its out-segments
};

/// Calls `put(key, row)` for each row of an LSP. All of them get `header`.
void forEachRowOf(const WholeLsp& lsp, const ManagedRow& header, auto&& put) {
  const auto add = [&](const auto& key, auto& row) {
    static_cast<ManagedRow&>(row) = header;
    put(key, row);
  };
  InSegment in;
  in.link.name = lsp.link;
  in.label = lsp.label;
  in.pops = lsp.pops;
  if (lsp.label) add(lsp.index, in);
  for (const WholeLsp::Branch& branch : lsp.branches) {
    OutSegment out;
    out.link = branch.link;
    out.pushTopLabel = !branch.labels.empty();
    if (out.pushTopLabel) out.topLabel = branch.labels.front();
    out.trafficPointer = lsp.resource;
    out.nextHop = branch.nextHop;
    out.nextHopType = addressTypeOf(branch.nextHop);
    if (!branch.index.isNone()) add(branch.index, out);
    CrossConnect xc;
    xc.fanOut = lsp.fanOut;
    xc.admin = lsp.admin;
    for (std::uint32_t depth = 1; depth < branch.labels.size(); ++depth) {
      StackEntry entry;
      entry.label = branch.labels[depth];
      add(StackKey{branch.index, depth}, entry);
      xc.stack = branch.index;
    }
    add(XcKey{lsp.index, lsp.label ? lsp.index : Index{}, branch.index}, xc);
  }
}

/// Calls `remove.operator()<Row>(key)` for the rows that forEachRowOf() gave the LSP with `index`.
void dismantleLsp(const Model& model, const Index& index, auto&& remove) {
  for (const XcKey& key : model.rowsOf(index)) {
    for (const StackKey& entry : model.entriesOf(model.find<CrossConnect>(key)->stack))
      remove.template operator()<StackEntry>(entry);
    if (model.find<OutSegment>(key.out) != nullptr) remove.template operator()<OutSegment>(key.out);
    remove.template operator()<CrossConnect>(key);
  }
  if (model.find<InSegment>(index) != nullptr) remove.template operator()<InSegment>(index);
}

}  // namespace agentd::model
