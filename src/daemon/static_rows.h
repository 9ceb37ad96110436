// What the rows of `lsp`, `tunnel` and `ftn` lines have in common.
#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

#include "base/checksum.h"
#include "grammar/lsp.h"
#include "model/editor.h"
#include "model/pointers.h"

namespace agentd::daemon {

/// Puts a permanent row, which a broken rule then blames on the line.
template <class Row>
void putConfigured(model::Editor& editor, int line, const typename Row::Key& key, Row row) {
  static_cast<model::ManagedRow&>(row) =
      model::ManagedRow::locked(model::Storage::permanent, model::Owner::other);
  editor.put<Row>(key, row).credit(row, &row.status, line);
}

template <class Row>
void removeConfigured(model::Editor& editor) {
  editor.eraseIf<Row>(
      [&](const auto& key) { return editor.model().find<Row>(key)->isConfigured(); });
}

/// Returns a pointer to a new resource, or none for zero. Its index comes from `owner`, so that the
/// reservation outlasts a reload.
[[nodiscard]] inline model::RowPointer addResource(model::Editor& editor, int line,
                                                   std::string_view owner, std::uint32_t kbps) {
  if (kbps == 0) return {};
  constexpr std::uint32_t kFirst = 1U << 30U;
  std::uint32_t index = kFirst + checksum(owner) % (kFirst / 2);
  while (editor.model().find<model::Resource>(model::ResourceIndex{index}) != nullptr) ++index;
  model::Resource row;
  row.maxKbps = kbps;
  putConfigured(editor, line, model::ResourceIndex{index}, row);
  return model::pointerTo(model::ResourceIndex{index});
}

[[nodiscard]] inline model::FanOut fanOutOf(const grammar::Path& path) {
  return path.sharesLoad ? model::FanOut::loadShare : model::FanOut::replicate;
}

}  // namespace agentd::daemon
