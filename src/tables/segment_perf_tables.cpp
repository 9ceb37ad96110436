// mplsInSegmentPerfTable and mplsOutSegmentPerfTable, which have the same columns.
#include "modules.h"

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
  const auto measured = [&](auto member) {
    return memberOf(
        [&observed, direction](const Index& index) {
          return observed.countersOf(model::SegmentId{direction, index});
        },
        member);
  };

  mib.add<ModelTable<Row>>(lsrEntry(number), IndexClause(mplsIndex()), seek)
      .readOnly(1, prefix + "Octets", snmp::counter32(), measured(&SegmentCounters::octets))
      .readOnly(2, prefix + "Packets", snmp::counter32(), measured(&SegmentCounters::packets))
      .readOnly(3, prefix + "Errors", snmp::counter32(), measured(&SegmentCounters::errors))
      .readOnly(4, prefix + "Discards", snmp::counter32(), measured(&SegmentCounters::discards))
      .readOnly(5, prefix + "HCOctets", snmp::counter64(), measured(&SegmentCounters::octets))
      .readOnly(6, prefix + "DiscontinuityTime", sources.uptime.timeStamp(),
                measured(&SegmentCounters::since));
}

}  // namespace

void addSegmentPerfTables(snmp::Mib& mib, const Sources& sources) {
  addPerfTable<model::InSegment>(mib, sources, 5, "mplsInSegmentPerf", model::Direction::in);
  addPerfTable<model::OutSegment>(mib, sources, 8, "mplsOutSegmentPerf", model::Direction::out);
}

}  // namespace agentd::tables
