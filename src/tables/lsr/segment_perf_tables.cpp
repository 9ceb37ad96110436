// mplsInSegmentPerfTable and mplsOutSegmentPerfTable, which have the same columns.
#include "lsr_mib.h"

namespace agentd::tables {
namespace {

using model::SegmentCounters;

template <class Row>
void addPerfTable(snmp::Mib& mib, const Sources& sources, std::uint32_t number,
                  const std::string& prefix, model::Direction direction) {
  const model::Observed& observed = sources.observed;
  // A segment without counters has no row here, so that a walk passes any number in one step.
  const auto seek =
      [&observed, &model = sources.editor.model(),
       direction](model::Reached<Index> reached) -> std::optional<typename ModelTable<Row>::Entry> {
    const std::optional<Index> index = observed.firstCounted(direction, reached);
    if (!index) return std::nullopt;
    return {{*index, model.find<Row>(*index)}};
  };
  const auto counters = [&observed, direction](const Index& index) {
    return observed.countersOf(model::SegmentId{direction, index});
  };
  addSegmentCounters(mib.add<ModelTable<Row>>(lsrEntry(number), IndexClause(mplsIndex()), seek),
                     prefix, counters)
      .readOnly(6, prefix + "DiscontinuityTime", sources.uptime.timeStamp(),
                memberOf(counters, &SegmentCounters::since));
}

}  // namespace

void addSegmentPerfTables(snmp::Mib& mib, const Sources& sources) {
  addPerfTable<model::InSegment>(mib, sources, 5, "mplsInSegmentPerf", model::Direction::in);
  addPerfTable<model::OutSegment>(mib, sources, 8, "mplsOutSegmentPerf", model::Direction::out);
}

}  // namespace agentd::tables
