#include "daemon/static_lsps.h"

#include "base/checksum.h"
#include "base/text.h"
#include "model/whole_lsp.h"
#include "static_head_ends.h"
#include "static_rows.h"

namespace agentd::daemon {
namespace {

using model::Index;
using model::Source;

/// Derives an index from the LSP's text, so that a row keeps its index and its counters when other
/// lines are added or removed.
Index indexFor(model::Label label, const std::string& words, auto isTaken) {
  std::uint32_t digest = checksum(words);
  while (isTaken(reservedIndex(Source::configuration, label, digest))) ++digest;
  return reservedIndex(Source::configuration, label, digest);
}

void addRows(model::Editor& editor, const StaticLsp& line) {
  using model::Direction;
  model::WholeLsp lsp{reservedIndex(Source::configuration, line.label), line.link, line.label,
                      fanOutOf(line.path)};
  lsp.pops = static_cast<std::int32_t>(line.pops);
  if (line.isDisabled) lsp.admin = model::AdminStatus::down;
  if (!line.link.empty()) {
    lsp.index = indexFor(line.label, line.link.octets(), [&](const Index& index) {
      return editor.model().has({Direction::in, index});
    });
  }
  lsp.resource = addResource(editor, line.line, lsp.index.octets(), line.kbps);
  const auto isTaken = [&](const Index& index) {
    return editor.model().has({Direction::out, index}) ||
           std::any_of(lsp.branches.begin(), lsp.branches.end(),
                       [&](const auto& other) { return other.index == index; });
  };
  for (const grammar::Branch& branch : line.path.branches) {
    const std::string words =
        std::format("{}{}{} {} {}", line.link.view(), line.link.empty() ? "" : " ",
                    branch.link.view(), join(branch.labels, "/"), branch.via.view());
    lsp.branches.push_back({branch.link.empty() ? Index{} : indexFor(line.label, words, isTaken),
                            {branch.link, {}},
                            branch.labels,
                            branch.via});
  }
  forEachRowOf(lsp, {}, [&](const auto& key, const auto& row) {
    putConfigured(editor, line.line, key, row);
  });
}

}  // namespace

Result<model::Changes> applyStaticLsps(model::Model& model, const Config& config,
                                       const model::Links& links) {
  model::Editor editor(model);
  std::vector<Index> previous;
  for (const auto& [index, row] : model.table<model::InSegment>()) {
    if (row.isConfigured()) previous.push_back(index);
  }
  for (const Index& index : previous)
    dismantleLsp(model, index,
                 [&]<class Row>(const auto& key) { editor.put<Row>(key, std::nullopt); });
  removeConfigured<model::Resource>(editor);
  for (const StaticLsp& lsp : config.lsps) addRows(editor, lsp);
  putStaticHeadEnds(editor, config);

  const model::LabelRange privateLabels = config.policy.privateLabels;
  auto violation = validate(editor, {&links, {}, privateLabels, true});
  if (const auto label = violation ? std::nullopt : firstOwnLabelIn(model, privateLabels)) {
    violation = {
        {},
        config.privateLabelsLine,
        std::format("\"private-labels\" {} to {} would cover label {}, which an in-segment has",
                    privateLabels.first, privateLabels.last, *label)};
  }
  if (!violation) return editor.finish();
  editor.abandon();
  if (violation->origin == 0) return failure("{}", violation->reason);
  return failure("{}:{}: {}", config.file, violation->origin, violation->reason);
}

}  // namespace agentd::daemon
