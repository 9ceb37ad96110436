#include "p2mp_mib.h"

namespace agentd::tables {

void addBranchPerfTable(snmp::Mib& mib, const Sources& sources) {
  using Key = model::BranchKey;
  using Table = snmp::Table<Key, Key>;
  const model::Observed& observed = sources.observed;
  auto index =
      IndexClause<Key>().parts(&Key::tree, tunnelIndexClause()).part(&Key::outSegment, mplsIndex());
  const auto seek = [&](model::Reached<Key> reached) -> std::optional<Table::Entry> {
    const auto found = model::firstReached(observed.tunnels().branches(), reached);
    if (!observed.countsAny() || found == observed.tunnels().branches().end()) return std::nullopt;
    return Table::Entry{*found, &*found};
  };
  const auto counters = [&](const Key& key) {
    return observed.countersOf(model::SegmentId{model::Direction::out, key.outSegment});
  };

  addTunnelCounters(mib.add<Table>(p2mpEntry(sources, 4), std::move(index), seek), 2,
                    "mplsTeP2mpTunnelBranchPerf", counters)
      .readOnly(7, "mplsTeP2mpTunnelBranchDiscontinuityTime", sources.uptime.timeStamp(),
                memberOf(counters, &model::SegmentCounters::since));
}

}  // namespace agentd::tables
