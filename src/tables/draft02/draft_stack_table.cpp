#include "draft.h"

namespace agentd::tables {
namespace {

struct DraftStackKey {
  std::uint32_t stack = 0;
  std::uint32_t position = 0;

  auto operator<=>(const DraftStackKey&) const = default;
};

using DraftStackTable = snmp::Table<DraftStackKey, model::StackEntry>;

/// Each listed stack has an entry, so the search ends in the first or second stack that it tries.
std::optional<DraftStackTable::Entry> seekDraftEntry(const DraftSources& sources,
                                                     model::Reached<DraftStackKey> reached) {
  const auto& stacks = sources.index.numbers(Series::stack).filled();
  const auto& entries = sources.editor.model().table<model::StackEntry>();
  for (auto stack =
           stacks.first([&](std::uint32_t number) { return reached({number, kMaxInteger}); });
       stack != stacks.items().end(); ++stack) {
    const auto found = model::firstReached(entries, [&](const model::StackKey& key) {
      return key.stack != stack->target ? key.stack > stack->target
                                        : reached({stack->key, key.position});
    });
    if (found != entries.end() && found->first.stack == stack->target)
      return {{{stack->key, found->first.position}, &found->second}};
  }
  return std::nullopt;
}

}  // namespace

void addDraftStackTable(snmp::Mib& mib, const DraftSources& sources) {
  using Row = model::StackEntry;
  using Key = DraftStackKey;
  const auto claim = [&index = sources.index](const Key& key) {
    return model::StackKey{index.claim(Series::stack, key.stack), key.position};
  };
  const auto itself = [](const Key& key, const Row&) { return key.stack; };
  const auto label = [](const Key&, const Row& row) {
    return row.pointedLabel ? row.pointedLabel : row.label;
  };
  const auto setLabel = [](Row& row, Label value) { row.label = value; };

  mib.add<DraftStackTable>(
         draftEntry(12),
         IndexClause<Key>().part(&Key::stack, draftNumber()).part(&Key::position, draftNumber()),
         std::bind_front(seekDraftEntry, sources), putBy<Row, Key>(sources.editor, claim))
      .forbidKeys([=](const Key& key) { return whyNotNumber(sources, Series::stack, key.stack); })
      .lockWhen(isReadOnly)
      .fixed(1, draft("mplsLabelStackIndex"), draftNumber(), itself)
      .converted(3, draft("mplsLabelStackLabel"),
                 draftLabel({0, 2, {raw(model::kFirstLabel), raw(model::kLastLabel)}}), &Row::label,
                 label, setLabel)
      .rowStatus(4, draft("mplsLabelStackRowStatus"), &Row::status, "mplsLabelStackLabel");
}

}  // namespace agentd::tables
