// mplsFTNMapTable, which shows each list as a linked list: a row's index names the rule before it.
#include "ftn_mib.h"

namespace agentd::tables {
namespace {

using model::FtnIndex;
using model::FtnMapping;

struct ChainKey {
  model::IfIndex list{};
  FtnIndex previous{};
  FtnIndex rule{};

  auto operator<=>(const ChainKey&) const = default;
};

using ChainTable = snmp::Table<ChainKey, FtnMapping>;

/// Each list has a row for its head, and then one for each entry that has a successor.
std::optional<ChainTable::Entry> seekChain(const FtnLists& lists,
                                           model::Reached<ChainKey> reached) {
  constexpr FtnIndex kLast{kMaxUnsigned};
  const auto isInReach = [&](model::IfIndex list) { return reached({list, kLast, kLast}); };
  for (auto list = model::firstReached(lists.all(), isInReach); list != lists.all().end(); ++list) {
    for (std::optional<ListEntry> previous{{list->first, {}}};
         previous && previous->list == list->first;) {
      const ChainKey key{previous->list, previous->rule, lists.after(*previous)};
      if (key.rule != FtnIndex{} && reached(key))
        return {{key, &lists.rowOf({key.list, key.rule})}};
      previous = lists.seek([&](const ListEntry& entry) {
        return entry > *previous && reached({entry.list, entry.rule, kLast});
      });
    }
  }
  return std::nullopt;
}

/// Notes in the model's row what the SET asks for; see FtnMapping::Request.
void request(model::Editor& editor, const FtnLists& lists, const ChainKey& key,
             const FtnMapping* written, std::span<const snmp::Credit> credits) {
  const auto shown = seekChain(lists, [&](const ChainKey& other) { return other >= key; });
  const bool exists = shown && shown->key == key;
  if (!exists && written == nullptr) return;
  const model::FtnMappingKey place = lists.keyOf({key.list, key.rule}).value();
  const auto* present = editor.model().find<FtnMapping>(place);
  FtnMapping row = present != nullptr ? *present : *written;
  if (written == nullptr) {
    row.request.removes = true;
  } else if (!row.isConfigured()) {
    row.storage = written->storage;
  }
  if (!exists) {
    row.linkIndex = key.list;
    row.request.insertions = row.request.insertions == 0 ? 1 : 2;
    row.request.after = key.previous;
  }
  auto& change = editor.put<FtnMapping>(place, row);
  for (const snmp::Credit& credit : credits) {
    if (!exists) change.credit(row, &row.status, credit.binding);
    change.creditRow(credit.binding);
  }
}

}  // namespace

void addFtnMapTable(snmp::Mib& mib, const Sources& sources) {
  const FtnLists lists(sources);
  auto index = IndexClause<ChainKey>()
                   .part(&ChainKey::list, interfaceIndexOrZero())
                   .part(&ChainKey::previous, ftnIndex(0))
                   .part(&ChainKey::rule, ftnIndex());
  const auto whyNever = [](const ChainKey& key) -> std::optional<std::string> {
    if (key.rule < model::kFirstForeignFtn) return std::nullopt;
    return "that index is for another program's route, which is in its own list only";
  };
  const auto whyNotNow = [lists](const ChainKey& key) -> std::optional<std::string> {
    if (!lists.keyOf({key.list, key.rule}))
      return std::format("there is no link with ifIndex {}", key.list);
    if (key.previous < model::kFirstForeignFtn) return std::nullopt;
    return "other programs' routes come last in a list, so no rule can follow one";
  };
  const auto newRow = [](const ChainKey& /*key*/) {
    FtnMapping row;
    row.storage = model::Storage::nonVolatile;
    return row;
  };
  const auto seek = [lists](model::Reached<ChainKey> reached) { return seekChain(lists, reached); };
  const auto put = [lists, &editor = sources.editor](const ChainKey& key, const FtnMapping* row,
                                                     std::span<const snmp::Credit> credits) {
    request(editor, lists, key, row, credits);
  };

  mib.add<ChainTable>(mplsFtnStdMib({1, 5, 1}), std::move(index), seek, put)
      .forbidKeys(whyNever)
      .forbidKeys(whyNotNow, snmp::ErrorStatus::inconsistentName)
      .seedWith(newRow)
      .rowStatus(4, "mplsFTNMapRowStatus", &FtnMapping::status, {}, {1, 4, 6})
      .storageType(5, "mplsFTNMapStorageType", &FtnMapping::storage);
}

}  // namespace agentd::tables
