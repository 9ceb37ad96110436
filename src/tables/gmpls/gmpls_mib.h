// GMPLS-LSR-STD-MIB and GMPLS-LABEL-STD-MIB (RFC 4803): generalized segments and labels.
#pragma once

#include "modules.h"

namespace agentd::tables {

void addGmplsLabelTable(snmp::Mib& mib, Scalars& scalars, const Sources& sources);

}  // namespace agentd::tables
