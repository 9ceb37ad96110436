#pragma once

#include "net_snmp.h"
#include "snmp/agent.h"

namespace agentd::snmp {

/// Has Net-SNMP hand every request under the Mib's modules to `services`, which must outlive it.
/// Each module is registered by itself, since other agents serve subtrees beside them.
[[nodiscard]] Result<> registerModules(Services& services);

}  // namespace agentd::snmp
