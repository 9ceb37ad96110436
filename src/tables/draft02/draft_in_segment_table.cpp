#include "draft.h"

namespace agentd::tables {

void addDraftInSegmentTable(snmp::Mib& mib, const DraftSources& sources) {
  using Row = model::InSegment;
  constexpr std::uint16_t kLastFamily = 15;
  DraftIndex& index = sources.index;
  model::Editor& editor = sources.editor;
  const auto idOf = [&](const DraftInSegmentKey& key) {
    return model::SegmentId{model::Direction::in, index.indexOf(key).value()};
  };
  const auto seed = [&links = sources.observed.links()](const DraftInSegmentKey& key) {
    Row row;
    row.link = links.refer(key.link);
    row.label = key.label;
    return row;
  };
  const auto link = [](const DraftInSegmentKey& key, const Row&) { return key.link; };
  const auto label = [](const DraftInSegmentKey& key, const Row&) { return key.label; };
  const auto family = [](const DraftInSegmentKey&, const Row& row) -> std::uint16_t {
    return row.addressFamily <= kLastFamily ? row.addressFamily : 0;
  };
  const auto setFamily = [](Row& row, std::uint16_t value) { row.addressFamily = value; };
  const auto xcIndex = [=](const DraftInSegmentKey& key, const Row&) {
    return draftXcIndexOf(sources, idOf(key));
  };
  const auto status = [=](const DraftInSegmentKey& key, const Row&) {
    return statusOf(sources, idOf(key));
  };

  mib.add<snmp::Table<DraftInSegmentKey, Row>>(
         draftEntry(kDraftInSegments.table), inSegmentClause(sources),
         seekBy<Row>(index.inSegments(), editor.model()),
         putBy<Row, DraftInSegmentKey>(
             editor, [&](const DraftInSegmentKey& key) { return index.claim(key, editor); }))
      .forbidKeys(whyNotInSegmentKey)
      .lockWhen(isReadOnly)
      .seedWith(seed)
      .fixed(1, draft("mplsInSegmentIfIndex"), mplsInterfaceIndex(sources), link)
      .fixed(2, draft("mplsInSegmentLabel"),
             draftLabel({{raw(model::kFirstLabel), raw(model::kLastInLabel)}}), label)
      .writable(3, draft("mplsInSegmentNPop"), snmp::integer({{1, kMaxInteger}}), &Row::pops)
      .converted(4, draft("mplsInSegmentAddrFamily"),
                 snmp::integer<std::uint16_t>({{0, kLastFamily}}), &Row::addressFamily, family,
                 setFamily)
      .readOnly(5, draft("mplsInSegmentXCIndex"), draftNumber(0), xcIndex)
      .writable(6, draft("mplsInSegmentTSpecIndex"), tspecIndex(snmp::Type::integer),
                &Row::trafficPointer)
      .fixed(7, draft("mplsInSegmentOwner"), draftOwner(), &Row::owner)
      .writable(kDraftInSegments.admin, draft("mplsInSegmentAdminStatus"), adminStatus(),
                &Row::admin, WhileActive::writable)
      .readOnly(kDraftInSegments.status, draft("mplsInSegmentOperStatus"), operStatus(), status)
      .rowStatus(10, draft("mplsInSegmentRowStatus"), &Row::status);
}

}  // namespace agentd::tables
