// The draft's mplsInSegmentPerfTable and mplsOutSegmentPerfTable, which have the same columns.
#include "draft.h"

namespace agentd::tables {
namespace {

template <class Row, class Key>
void addDraftPerfTable(snmp::Mib& mib, const DraftSources& sources, std::uint32_t number,
                       const std::string& prefix, IndexClause<Key> index,
                       const Listing<Key, Index>& listing,
                       const typename snmp::Table<Key, Row>::Seek& counted) {
  constexpr auto kDirection =
      std::is_same_v<Row, model::InSegment> ? model::Direction::in : model::Direction::out;
  const model::Observed& observed = sources.observed;
  // Without eBPF the table is empty, so that a walk passes any number of segments in one step.
  const auto seek = [&observed, counted](model::Reached<Key> reached) {
    return observed.firstCounted(kDirection, [](const Index&) { return true; }) ? counted(reached)
                                                                                : std::nullopt;
  };
  addSegmentCounters(
      mib.add<snmp::Table<Key, Row>>(draftEntry(number), std::move(index), seek), prefix,
      [&observed, &listing](const Key& key) {
        return observed.countersOf(model::SegmentId{kDirection, listing.targetOf(key).value()});
      });
}

}  // namespace

void addDraftPerfTables(snmp::Mib& mib, const DraftSources& sources) {
  const model::Model& model = sources.editor.model();
  const auto& inSegments = sources.index.inSegments();
  const auto& outSegments = sources.index.numbers(Series::outSegment).filled();
  const auto seekOut = [&counted = sources.counted,
                        all = seekBy<model::OutSegment>(outSegments, model),
                        some = seekBy<model::OutSegment>(sources.counted.byNumber, model)](
                           model::Reached<std::uint32_t> reached) {
    return counted.uncountedLinks.empty() ? all(reached) : some(reached);
  };
  addDraftPerfTable<model::InSegment>(mib, sources, 4, draft("mplsInSegment"),
                                      inSegmentClause(sources), inSegments,
                                      seekBy<model::InSegment>(inSegments, model));
  addDraftPerfTable<model::OutSegment>(mib, sources, 7, draft("mplsOutSegment"),
                                       IndexClause(draftNumber()), outSegments, seekOut);
}

}  // namespace agentd::tables
