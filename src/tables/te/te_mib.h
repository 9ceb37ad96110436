// MPLS-TE-STD-MIB (RFC 3812): tunnels, their hops and their resources.
#pragma once

#include "modules.h"

namespace agentd::tables {

ModelTable<model::Tunnel>& addTunnelTable(snmp::Mib& mib, const Sources& sources);
void addHopTable(snmp::Mib& mib, const Sources& sources);
void addPathTables(snmp::Mib& mib, const Sources& sources);
ModelTable<model::Resource>& addResourceTables(snmp::Mib& mib, const Sources& sources);
void addTunnelPerfTable(snmp::Mib& mib, const Sources& sources);
void notifyTunnel(const Sources& sources, const model::TunnelEvent& event);

}  // namespace agentd::tables
