#include "te_mib.h"
#include "model/rules.h"
#include "notification_switches.h"

namespace agentd::tables {

static void addTeScalars(Scalars& scalars, const Sources& sources) {
  using Row = model::Settings;
  const model::TeReferences& te = sources.editor.model().te();
  const model::ObservedTunnels& tunnels = sources.observed.tunnels();

  scalars.augment(mplsTeStdMib({1}))
      .readOnly(1, "mplsTunnelConfigured", snmp::gauge32(),
                scalar([&] { return te.activeTunnels; }))
      .readOnly(2, "mplsTunnelActive", snmp::gauge32(), scalar([&] { return tunnels.totals().up; }))
      // The daemon tells no routing protocol of its reservations.
      .readOnly(3, "mplsTunnelTEDistProto", snmp::bits(3), scalar([] { return std::uint8_t{0}; }))
      .readOnly(4, "mplsTunnelMaxHops", snmp::gauge32(), scalar([] { return model::kMaxPathHops; }))
      .writable(5, "mplsTunnelNotificationMaxRate", snmp::unsigned32(),
                &Row::tunnelNotificationsPerSecond)
      .augment(mplsTeStdMib({2}))
      .readOnly(1, "mplsTunnelIndexNext", snmp::unsigned32(), nextFree(te.tunnelIndexes, 65535))
      .readOnly(3, "mplsTunnelHopListIndexNext", snmp::unsigned32(),
                nextFree(te.hopLists, kMaxUnsigned))
      .readOnly(5, "mplsTunnelResourceIndexNext", snmp::unsigned32(),
                nextFree(te.resources, kMaxInteger));
  addNotificationSwitch(scalars, sources, 11, "mplsTunnelNotificationEnable", &Row::notifyTunnels);
}

void declareTeMib(Registry& registry) {
  snmp::Mib& mib = registry.mib;
  const Sources& sources = registry.sources;
  registry.addModule("MPLS-TE-STD-MIB", mplsTeStdMib(), "tunnels");
  addTeScalars(*registry.scalars, sources);
  registry.tunnels = &addTunnelTable(mib, sources);
  addTunnelPerfTable(mib, sources);
  addHopTable(mib, sources);
  addPathTables(mib, sources);
  registry.resources = &addResourceTables(mib, sources);
  registry.on(notifyTunnel);
}

}  // namespace agentd::tables
