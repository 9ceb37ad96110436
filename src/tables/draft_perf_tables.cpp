// The draft's mplsInSegmentPerfTable and mplsOutSegmentPerfTable, which have the same columns.
#include "draft.h"

namespace agentd::tables {
namespace {

template <class Row, class Key>
void addDraftPerfTable(snmp::Mib& mib, const Sources& sources, std::uint32_t number,
                       const std::string& prefix, IndexClause<Key> index,
                       const model::Listing<Key, Index>& listing,
                       typename snmp::Table<Key, Row>::Seek counted) {
  using model::SegmentCounters;
  constexpr auto kDirection =
      std::is_same_v<Row, model::InSegment> ? model::Direction::in : model::Direction::out;
  const model::Observed& observed = sources.observed;
  // Without eBPF the table is empty, so that a walk passes any number of segments in one step.
  const auto seek = [&observed, counted](model::Reached<Key> reached) {
    return observed.firstCounted(kDirection, [](const Index&) { return true; }) ? counted(reached)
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

void recount(const Sources& sources, std::span<const model::SegmentId> changed) {
  DraftState& state = *sources.state.draft;
  const auto& outSegments = state.index.numbers(Series::outSegment).filled();
  const auto sortOut = [&](const Index& index) {
    const auto* row = sources.editor.model().find<model::OutSegment>(index);
    const model::Link* link =
        row != nullptr && row->link ? sources.observed.links().find(*row->link) : nullptr;
    const bool uncounted = link != nullptr && state.uncountedLinks.contains(link->index);
    state.counted.set(index, uncounted ? std::nullopt : outSegments.keyOf(index));
  };
  if (state.uncountedLinks != sources.observed.uncountedLinks()) {
    state.uncountedLinks = sources.observed.uncountedLinks();
    state.counted = {};
    if (state.uncountedLinks.empty()) return;
    for (const auto& item : outSegments.items()) sortOut(item.target);
  } else if (!state.uncountedLinks.empty()) {
    for (const auto& [direction, index] : changed) {
      if (direction == model::Direction::out) sortOut(index);
    }
  }
}

void addDraftPerfTables(snmp::Mib& mib, const Sources& sources) {
  const model::Model& model = sources.editor.model();
  const DraftState& state = *sources.state.draft;
  const auto& inSegments = state.index.inSegments();
  const auto& outSegments = state.index.numbers(Series::outSegment).filled();
  const auto seekOut = [&state, all = seekBy<model::OutSegment>(outSegments, model),
                        some = seekBy<model::OutSegment>(state.counted, model)](
                           model::Reached<std::uint32_t> reached) {
    return state.uncountedLinks.empty() ? all(reached) : some(reached);
  };
  addDraftPerfTable<model::InSegment>(mib, sources, 4, draft("mplsInSegment"), placeClause(sources),
                                      inSegments, seekBy<model::InSegment>(inSegments, model));
  addDraftPerfTable<model::OutSegment>(mib, sources, 7, draft("mplsOutSegment"),
                                       IndexClause(draftNumber()), outSegments, seekOut);
}

}  // namespace agentd::tables
