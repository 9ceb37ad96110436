#include "daemon/static_lsps.h"

#include <fmt/format.h>

#include "base/checksum.h"

namespace agentd::daemon {
namespace {

using model::Index;
using model::Source;

template <class Row>
Row permanentRow() {
  Row row;
  row.lockAs(model::Storage::permanent, model::Owner::other);
  return row;
}

class RowMaker {
 public:
  RowMaker(model::Editor& editor, const StaticLsp& lsp)
      : editor_(editor), lsp_(lsp), index_(reservedIndex(Source::configuration, lsp.label)) {}

  void makeRows() {
    auto in = permanentRow<model::InSegment>();
    in.link.name = lsp_.link;
    in.label = lsp_.label;
    put(index_, in);
    for (const StaticLsp::Branch& branch : lsp_.branches) {
      auto xc = permanentRow<model::CrossConnect>();
      const Index out = branch.link.empty() ? Index{} : makeOutSegment(branch);
      for (std::uint32_t depth = 1; depth < branch.labels.size(); ++depth) {
        auto entry = permanentRow<model::StackEntry>();
        entry.label = branch.labels[depth];
        put({out, depth}, entry);
        xc.stack = out;
      }
      put({index_, index_, out}, xc);
    }
  }

 private:
  template <class Row>
  void put(const typename Row::Key& key, const Row& row) {
    editor_.put<Row>(key, row).credit(row, &row.status, lsp_.line);
  }

  /// The index follows from the branch's words, so it keeps its counters while others come and go.
  Index makeOutSegment(const StaticLsp::Branch& branch) {
    std::uint32_t digest = checksum(fmt::format("{} {} {}", branch.link.view(),
                                                fmt::join(branch.labels, "/"), branch.via.view()));
    while (editor_.model().has(
        {model::Direction::out, reservedIndex(Source::configuration, lsp_.label, digest)})) {
      ++digest;
    }
    auto out = permanentRow<model::OutSegment>();
    out.link = model::LinkRef{branch.link, {}};
    out.pushTopLabel = !branch.labels.empty();
    if (out.pushTopLabel) out.topLabel = branch.labels.front();
    out.nextHop = branch.via;
    out.nextHopType = model::addressTypeOf(branch.via);
    Index index = reservedIndex(Source::configuration, lsp_.label, digest);
    put(index, out);
    return index;
  }

  model::Editor& editor_;
  const StaticLsp& lsp_;
  Index index_;
};

}  // namespace

Result<model::Changes> applyStaticLsps(model::Model& model, const Config& config,
                                       const model::Links& links) {
  model::Editor editor(model);
  std::vector<Index> previous;
  for (const auto& [index, row] : model.table<model::InSegment>()) {
    if (row.isConfigured()) previous.push_back(index);
  }
  for (const Index& index : previous) editor.removeLsp(index);
  for (const StaticLsp& lsp : config.lsps) RowMaker(editor, lsp).makeRows();

  const model::LabelRange privateLabels = config.policy.privateLabels;
  auto violation = validate(editor, {&links, {}, privateLabels, true});
  if (const auto label = violation ? std::nullopt : firstOwnLabelIn(model, privateLabels)) {
    violation = {
        {},
        config.privateLabelsLine,
        fmt::format("\"private-labels\" {} to {} would cover label {}, which an in-segment has",
                    privateLabels.first, privateLabels.last, *label)};
  }
  if (!violation) return editor.finish();
  editor.abandon();
  if (violation->origin == 0) return failure("{}", violation->reason);
  return failure("{}:{}: {}", config.file, violation->origin, violation->reason);
}

}  // namespace agentd::daemon
