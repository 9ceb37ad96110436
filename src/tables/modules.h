// The functions by which each file of this folder declares its objects and announces its events.
#pragma once

#include "model_table.h"

namespace agentd::tables {

void addInterfaceTables(snmp::Mib& mib, const Sources& sources);
ModelTable<model::InSegment>& addInSegmentTable(snmp::Mib& mib, const Sources& sources);
ModelTable<model::OutSegment>& addOutSegmentTable(snmp::Mib& mib, const Sources& sources);
void addSegmentPerfTables(snmp::Mib& mib, const Sources& sources);
ModelTable<model::CrossConnect>& addXcTable(snmp::Mib& mib, const Sources& sources);
void addLabelStackTable(snmp::Mib& mib, const Sources& sources);
void addInSegmentMapTable(snmp::Mib& mib, const Sources& sources);
Scalars& addLsrScalars(snmp::Mib& mib, const Sources& sources);

void addTeScalars(Scalars& scalars, const Sources& sources);
ModelTable<model::Tunnel>& addTunnelTable(snmp::Mib& mib, const Sources& sources);
void addTunnelPerfTable(snmp::Mib& mib, const Sources& sources);
void addHopTable(snmp::Mib& mib, const Sources& sources);
void addPathTables(snmp::Mib& mib, const Sources& sources);
void addResourceTables(snmp::Mib& mib, const Sources& sources);
void addIfTables(snmp::Mib& mib, const Sources& sources);
void addIfStackTable(snmp::Mib& mib, const Sources& sources);

void addGmplsInterfaceTable(snmp::Mib& mib, const Sources& sources);
void addGmplsSegmentTables(ModelTable<model::InSegment>& in, ModelTable<model::OutSegment>& out);
void addGmplsLabelTable(snmp::Mib& mib, Scalars& scalars, const Sources& sources);

void addP2mpTunnelTable(snmp::Mib& mib, Scalars& scalars, const Sources& sources);
ModelTable<model::Destination>& addDestinationTable(snmp::Mib& mib, const Sources& sources);
void addBranchPerfTable(snmp::Mib& mib, const Sources& sources);

void addAgentdScalars(Scalars& scalars, const Sources& sources);
void addAgentdLinkTable(snmp::Mib& mib, const Sources& sources);
void addAgentdColumns(ModelTable<model::CrossConnect>& crossConnects,
                      ModelTable<model::Tunnel>& tunnels,
                      ModelTable<model::Destination>& destinations, const Sources& sources);

void tell(const Sources& sources, const model::StatusRange& range);
void tell(const Sources& sources, const model::TunnelEvent& event);
void tell(const Sources& sources, const model::DestinationEvent& event);
void tell(const Sources& sources, const model::TunnelInterfaceEvent& event);
void tell(const Sources& sources, const model::LinkEvent& event);

}  // namespace agentd::tables
