#include "ftn_mib.h"

namespace agentd::tables {

Syntax<model::FtnIndex> ftnIndex(std::uint32_t lowest) {
  return snmp::unsigned32<model::FtnIndex>({{lowest, kMaxUnsigned}});
}

snmp::Table<ListEntry, model::FtnMapping>& addListEntryTable(snmp::Mib& mib, const Sources& sources,
                                                             snmp::Oid entry, bool ofCounters) {
  using Table = snmp::Table<ListEntry, model::FtnMapping>;
  const auto seek = [lists = FtnLists(sources), &observed = sources.observed,
                     ofCounters](model::Reached<ListEntry> reached) -> std::optional<Table::Entry> {
    if (ofCounters && !observed.countsAny()) return std::nullopt;
    const auto found = lists.seek(reached, !ofCounters || observed.ftn().countsRoutes());
    if (!found) return std::nullopt;
    return {{*found, &lists.rowOf(*found)}};
  };
  auto index = IndexClause<ListEntry>()
                   .part(&ListEntry::list, interfaceIndexOrZero())
                   .part(&ListEntry::rule, ftnIndex());
  return mib.add<Table>(std::move(entry), std::move(index), seek);
}

static void addFtnPerfTable(snmp::Mib& mib, const Sources& sources) {
  using Counters = model::SegmentCounters;
  const model::Observed& observed = sources.observed;
  const auto counters = [&observed, lists = FtnLists(sources)](const ListEntry& entry) {
    return observed.countersOf(lists.keyOf(entry).value());
  };
  addListEntryTable(mib, sources, mplsFtnStdMib({1, 6, 1}), true)
      .readOnly(3, "mplsFTNPerfMatchedPackets", snmp::counter64(),
                memberOf(counters, &Counters::packets))
      .readOnly(4, "mplsFTNPerfMatchedOctets", snmp::counter64(),
                memberOf(counters, &Counters::octets))
      .readOnly(5, "mplsFTNPerfDiscontinuityTime", sources.uptime.timeStamp(),
                memberOf(counters, &Counters::since));
}

void declareFtnMib(Registry& registry) {
  const Sources& sources = registry.sources;
  const model::ObservedFtn& ftn = sources.observed.ftn();
  const auto indexNext = scalar([&model = sources.editor.model()] { return freeFtnIndex(model); });
  registry.addModule("MPLS-FTN-STD-MIB", mplsFtnStdMib(), "rules that put IP packets into LSPs");
  registry.scalars->augment(mplsFtnStdMib({1}))
      .readOnly(1, "mplsFTNIndexNext", snmp::unsigned32(), indexNext)
      .readOnly(2, "mplsFTNTableLastChanged", sources.uptime.timeStamp(),
                scalar([&] { return ftn.rulesChanged(); }))
      .readOnly(4, "mplsFTNMapTableLastChanged", sources.uptime.timeStamp(),
                scalar([&] { return ftn.listsChanged(); }));
  addFtnTable(registry.mib, sources);
  addFtnMapTable(registry.mib, sources);
  addFtnPerfTable(registry.mib, sources);
}

}  // namespace agentd::tables
