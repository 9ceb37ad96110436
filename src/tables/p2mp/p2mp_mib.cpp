#include "p2mp_mib.h"
#include "model/rules.h"
#include "notification_switches.h"

namespace agentd::tables {

/// Declares mplsTeP2mpTunnelTable and the module's scalars.
static void addP2mpTunnelTable(snmp::Mib& mib, Scalars& scalars, const Sources& sources) {
  using Row = model::Tree;
  const model::TeReferences& te = sources.editor.model().te();
  const model::ObservedTunnels& tunnels = sources.observed.tunnels();
  const auto xcIndex = [&](const model::TunnelKey& key, const Row&) {
    const auto owned = te.xcsOf(key);
    return owned.empty() ? Index{} : owned[0];
  };

  scalars.augment(snmp::join(sources.layout.p2mpRoot, {1}))
      .readOnly(1, "mplsTeP2mpTunnelConfigured", snmp::gauge32(),
                scalar([&] { return tunnels.totals().activeTrees; }))
      .readOnly(2, "mplsTeP2mpTunnelActive", snmp::gauge32(),
                scalar([&] { return tunnels.totals().treesUp; }))
      // One tree may use the whole hop table.
      .readOnly(3, "mplsTeP2mpTunnelTotalMaxHops", snmp::gauge32(),
                scalar([] { return model::kMaxRows; }))
      .augment(snmp::join(sources.layout.p2mpRoot, {2}))
      .readOnly(2, "mplsTeP2mpTunnelSubGroupIDNext", snmp::unsigned32(),
                nextFree(te.subGroups, 65535));
  addNotificationSwitch(scalars, sources, 5, "mplsTeP2mpTunnelNotificationEnable",
                        &model::Settings::notifyDestinations);

  addModelTable<Row>(mib, sources, p2mpEntry(sources, 1), tunnelIndexClause())
      .writable(2, "mplsTeP2mpTunnelP2mpIntegrity", snmp::truthValue(), &Row::integrity)
      .writable(3, "mplsTeP2mpTunnelBranchRole", snmp::integer<model::BranchRole>({{1, 3}}),
                &Row::branchRole)
      .readOnly(4, "mplsTeP2mpTunnelP2mpXcIndex", mplsIndex(), xcIndex)
      .rowStatus(5, "mplsTeP2mpTunnelRowStatus", &Row::status)
      .storageType(6, "mplsTeP2mpTunnelStorageType", &Row::storage);
}

void declareP2mpMib(Registry& registry) {
  const Sources& sources = registry.sources;
  registry.addModule("MPLS-TE-P2MP-STD-MIB", sources.layout.p2mpRoot,
                     "point-to-multipoint tunnels");
  addP2mpTunnelTable(registry.mib, *registry.scalars, sources);
  registry.destinations = &addDestinationTable(registry.mib, sources);
  addBranchPerfTable(registry.mib, sources);
  registry.on(notifyDestination);
}

}  // namespace agentd::tables
