#pragma once

#include "net_snmp.h"
#include "snmp/set_processor.h"

namespace agentd::snmp {

/// Describes who sent a SET and what it writes to Net-SNMP's own objects, but never the community.
[[nodiscard]] SetOrigin originOf(netsnmp_session& session, const netsnmp_pdu& request);

}  // namespace agentd::snmp
