// The draft's mplsTSpecTable, whose rows are those of mplsTunnelResourceTable.
#include "draft.h"

namespace agentd::tables {

void addDraftTspecTable(snmp::Mib& mib, const DraftSources& sources) {
  using Row = model::Resource;
  const auto index = snmp::integer<model::ResourceIndex>({{1, kMaxInteger}});
  const auto itself = [](model::ResourceIndex key, const Row&) { return key; };

  addModelTable<Row>(mib, sources, draftEntry(14), IndexClause(index))
      .fixed(1, draft("mplsTSpecIndex"), index, itself)
      .writable(4, draft("mplsTSpecMaxRate"), draftQuantity(), &Row::maxKbps)
      .writable(5, draft("mplsTSpecMeanRate"), draftQuantity(), &Row::meanKbps)
      .writable(6, draft("mplsTSpecMaxBurstSize"), draftQuantity(), &Row::maxBurst)
      .rowStatus(7, draft("mplsTSpecRowStatus"), &Row::status);
}

}  // namespace agentd::tables
