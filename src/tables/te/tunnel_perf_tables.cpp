// mplsTunnelPerfTable and mplsTeP2mpTunnelBranchPerfTable, which have the same counters.
#include "modules.h"

namespace agentd::tables {
namespace {

template <class Table>
Table& addTunnelCounters(Table& table, std::uint32_t first, const std::string& prefix,
                         auto counters) {
  using model::SegmentCounters;
  const auto dropped = [=](const auto& key, const auto& /*row*/) {
    const auto counted = counters(key);
    return counted ? std::optional(std::uint64_t{counted->errors} + counted->discards)
                   : std::nullopt;
  };
  const auto packets = memberOf(counters, &SegmentCounters::packets);
  const auto octets = memberOf(counters, &SegmentCounters::octets);
  return table.readOnly(first, prefix + "Packets", snmp::counter32(), packets)
      .readOnly(first + 1, prefix + "HCPackets", snmp::counter64(), packets)
      .readOnly(first + 2, prefix + "Errors", snmp::counter32(), dropped)
      .readOnly(first + 3, prefix + "Bytes", snmp::counter32(), octets)
      .readOnly(first + 4, prefix + "HCBytes", snmp::counter64(), octets);
}

}  // namespace

void addTunnelPerfTable(snmp::Mib& mib, const Sources& sources) {
  const model::Observed& observed = sources.observed;
  const auto seek = [&observed, all = seekIn(sources.editor.model().table<model::Tunnel>())](
                        model::Reached<model::TunnelKey> reached) {
    return observed.countsTunnels() ? all(reached) : std::nullopt;
  };
  addTunnelCounters(mib.add<ModelTable<model::Tunnel>>(teEntry(9), tunnelIndexClause(), seek), 1,
                    "mplsTunnelPerf",
                    [&](const model::TunnelKey& key) { return observed.countersOf(key); });
}

void addBranchPerfTable(snmp::Mib& mib, const Sources& sources) {
  using Key = model::BranchKey;
  using Table = snmp::Table<Key, Key>;
  const model::Observed& observed = sources.observed;
  auto index =
      IndexClause<Key>().parts(&Key::tree, tunnelIndexClause()).part(&Key::outSegment, mplsIndex());
  const auto seek = [&](model::Reached<Key> reached) -> std::optional<Table::Entry> {
    const auto found = model::firstReached(observed.tunnels().branches(), reached);
    if (!observed.countsTunnels() || found == observed.tunnels().branches().end())
      return std::nullopt;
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
