// MPLS-LSR-STD-MIB (RFC 3813): interfaces, segments, cross-connects and label stacks.
#pragma once

#include "modules.h"

namespace agentd::tables {

void addInterfaceTables(snmp::Mib& mib, const Sources& sources);
ModelTable<model::InSegment>& addInSegmentTable(snmp::Mib& mib, const Sources& sources);
ModelTable<model::OutSegment>& addOutSegmentTable(snmp::Mib& mib, const Sources& sources);
void addSegmentPerfTables(snmp::Mib& mib, const Sources& sources);
ModelTable<model::CrossConnect>& addXcTable(snmp::Mib& mib, const Sources& sources);
ModelTable<model::StackEntry>& addLabelStackTable(snmp::Mib& mib, const Sources& sources);
void addInSegmentMapTable(snmp::Mib& mib, const Sources& sources);
void notifyXcStatus(const Sources& sources, const model::StatusRange& range);

}  // namespace agentd::tables
