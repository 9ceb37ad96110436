#include "draft.h"

namespace agentd::tables {
namespace {

using model::CrossConnect;
using model::Storage;

std::optional<std::string> whyNoDraftRow(const DraftSources& sources, const DraftXcKey& key) {
  if (key.in == DraftInSegmentKey{} && key.out == 0)
    return "a cross-connect needs at least one segment";
  if (auto why = key.in != DraftInSegmentKey{} ? whyNotInSegmentKey(key.in) : std::nullopt)
    return why;
  if (sources.index.indexOf(key.in).value_or(Index{}).isReserved())
    return "the in-segment is another program's, or the configuration's";
  if (auto why = whyNotNumber(sources, Series::crossConnect, key.xc)) return why;
  return whyNotNumber(sources, Series::outSegment, key.out);
}

Syntax<Index> draftStackIndex(const DraftSources& sources) {
  DraftIndex& index = sources.index;
  const auto number = snmp::narrowed(draftNumber(0), [=](std::uint32_t given) {
    return whyNotNumber(sources, Series::stack, given);
  });
  return {number.constraint,
          [&index, number](const Index& stack) {
            return number.encode(index.numbers(Series::stack).numberOf(stack).value_or(0));
          },
          [&index, number](const snmp::Value& value) {
            return number.decode(value).transform(
                [&](std::uint32_t given) { return index.claim(Series::stack, given); });
          }};
}

/// The draft has one word for the storage of a whole LSP. The rules promote the rest of one by
/// themselves, but demote only what a SET names.
void demoteLsp(model::Editor& editor, const Index& xc, model::Origin origin) {
  const model::Model& model = editor.model();
  const auto demote = [&]<class Row>(const Row::Key& key) {
    const Row* present = model.find<Row>(key);
    if (present == nullptr || present->storage != Storage::nonVolatile) return;
    // If this SET wants it durable, the rules will refuse the two together.
    if (editor.changes().writerOf<Row>(key, &Row::storage) != 0) return;
    Row row = *present;
    row.storage = Storage::inMemory;
    editor.put<Row>(key, row).credit(row, &row.storage, origin);
  };
  for (const model::XcKey& key : model.rowsOf(xc)) {
    demote.operator()<CrossConnect>(key);
    demote.operator()<model::InSegment>(key.in);
    demote.operator()<model::OutSegment>(key.out);
    for (const model::StackKey& entry : model.entriesOf(model.find<CrossConnect>(key)->stack))
      demote.operator()<model::StackEntry>(entry);
  }
}

void putDraftXc(const DraftSources& sources, const DraftXcKey& key, const CrossConnect* row,
                std::span<const snmp::Credit> credits) {
  DraftIndex& index = sources.index;
  std::optional<model::XcKey> own = index.crossConnects().targetOf(key);
  if (!own)
    own = {index.claim(Series::crossConnect, key.xc), index.claim(key.in, sources.editor),
           index.claim(Series::outSegment, key.out)};
  putInto<CrossConnect>(sources.editor)(*own, row, credits);
  for (const auto& [field, binding] : credits) {
    if (row != nullptr && field == &row->storage && row->storage == Storage::inMemory)
      demoteLsp(sources.editor, own->xc, binding);
  }
}

}  // namespace

void addDraftXcTable(snmp::Mib& mib, const DraftSources& sources) {
  using Row = CrossConnect;
  using Key = DraftXcKey;
  const auto& rows = sources.index.crossConnects();
  const auto itself = [](const Key& key, const Row&) { return key.xc; };
  const auto persistent = [](const Key&, const Row& row) {
    return row.storage == Storage::nonVolatile || row.isConfigured();
  };
  const auto setPersistent = [](Row& row, bool value) {
    row.storage = value ? Storage::nonVolatile : Storage::inMemory;
  };
  const auto status = [&rows, &observed = sources.observed](const Key& key, const Row&) {
    return observed.statusOf(rows.targetOf(key).value());
  };

  mib.add<snmp::Table<Key, Row>>(draftEntry(kDraftCrossConnects.table), draftXcClause(sources),
                                 seekBy<Row>(rows, sources.editor.model()),
                                 std::bind_front(putDraftXc, sources))
      .forbidKeys(std::bind_front(whyNoDraftRow, sources))
      .lockWhen(isReadOnly)
      .fixed(1, draft("mplsXCIndex"), draftNumber(), itself)
      .writable(2, draft("mplsXCLspId"), mplsLspId(), &Row::lspId)
      .writable(3, draft("mplsXCLabelStackIndex"), draftStackIndex(sources), &Row::stack)
      .writable(4, draft("mplsXCCOS"), snmp::integer<std::uint8_t>({{0, 7}}), &Row::trafficClass,
                WhileActive::writable)
      .converted(5, draft("mplsXCIsPersistent"), snmp::truthValue(), &Row::storage, persistent,
                 setPersistent, WhileActive::writable)
      .fixed(6, draft("mplsXCOwner"), draftOwner(), &Row::owner)
      .writable(kDraftCrossConnects.admin, draft("mplsXCAdminStatus"), adminStatus(), &Row::admin,
                WhileActive::writable)
      .readOnly(kDraftCrossConnects.status, draft("mplsXCOperStatus"), operStatus(), status)
      .rowStatus(9, draft("mplsXCRowStatus"), &Row::status);
}

}  // namespace agentd::tables
