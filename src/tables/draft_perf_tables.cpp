// The draft's mplsInSegmentPerfTable and mplsOutSegmentPerfTable, which have the same columns.
#include "draft.h"

namespace agentd::tables {
namespace {

template <class Row, class Key>
void addDraftPerfTable(snmp::Mib& mib, const Sources& sources, std::uint32_t number,
                       const std::string& prefix, IndexClause<Key> index,
                       const model::Listing<Key, Index>& listing) {
  using model::SegmentCounters;
  constexpr auto kDirection =
      std::is_same_v<Row, model::InSegment> ? model::Direction::in : model::Direction::out;
  const model::Observed& observed = sources.observed;
  // Without eBPF the table is empty, so that a walk passes any number of segments in one step.
  const auto seek =
      [&observed, all = seekBy<Row>(listing, sources.editor.model())](model::Reached<Key> reached) {
        return observed.firstCounted(kDirection, [](const Index&) { return true; }) ? all(reached)
                                                                                    : std::nullopt;
      };
  const auto measured = [&](auto member) {
    return memberOf(
        [&observed, &listing](const Key& key) {
          return observed.countersOf(model::SegmentId{kDirection, listing.targetOf(key).value()});
        },
        member);
  };

  mib.add<snmp::Table<Key, Row>>(draftEntry(number), std::move(index), seek)
      .readOnly(1, prefix + "Octets", snmp::counter32(), measured(&SegmentCounters::octets))
      .readOnly(2, prefix + "Packets", snmp::counter32(), measured(&SegmentCounters::packets))
      .readOnly(3, prefix + "Errors", snmp::counter32(), measured(&SegmentCounters::errors))
      .readOnly(4, prefix + "Discards", snmp::counter32(), measured(&SegmentCounters::discards))
      .readOnly(5, prefix + "HCOctets", snmp::counter64(), measured(&SegmentCounters::octets));
}

}  // namespace

void addDraftPerfTables(snmp::Mib& mib, const Sources& sources) {
  const model::DraftIndex& index = draftIndexOf(sources);
  addDraftPerfTable<model::InSegment>(mib, sources, 4, draft("mplsInSegment"), placeClause(sources),
                                      index.inSegments());
  addDraftPerfTable<model::OutSegment>(mib, sources, 7, draft("mplsOutSegment"),
                                       IndexClause(draftNumber()),
                                       index.numbers(Series::outSegment).filled());
}

}  // namespace agentd::tables
