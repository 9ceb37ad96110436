#pragma once

#include "net_snmp.h"
#include "snmp/set_processor.h"

namespace agentd::snmp {

/// Who sent a SET, and what it writes to Net-SNMP's own objects. It never holds the community.
[[nodiscard]] SetOrigin originOf(netsnmp_session& session, const netsnmp_pdu& request);

}  // namespace agentd::snmp
