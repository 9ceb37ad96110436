// MPLS-TE-P2MP-STD-MIB: point-to-multipoint tunnels, their destinations and their branches.
#pragma once

#include "modules.h"

namespace agentd::tables {

ModelTable<model::Destination>& addDestinationTable(snmp::Mib& mib, const Sources& sources);
void addBranchPerfTable(snmp::Mib& mib, const Sources& sources);
void notifyDestination(const Sources& sources, const model::DestinationEvent& event);

}  // namespace agentd::tables
