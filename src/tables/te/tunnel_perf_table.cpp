#include "te_mib.h"

namespace agentd::tables {

void addTunnelPerfTable(snmp::Mib& mib, const Sources& sources) {
  const model::Observed& observed = sources.observed;
  const auto seek = [&observed, all = seekIn(sources.editor.model().table<model::Tunnel>())](
                        model::Reached<model::TunnelKey> reached) {
    return observed.countsAny() ? all(reached) : std::nullopt;
  };
  addTunnelCounters(mib.add<ModelTable<model::Tunnel>>(teEntry(9), tunnelIndexClause(), seek), 1,
                    "mplsTunnelPerf",
                    [&](const model::TunnelKey& key) { return observed.countersOf(key); });
}

}  // namespace agentd::tables
