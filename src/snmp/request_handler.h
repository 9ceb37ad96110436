// Registers the Mib with Net-SNMP's agent, for standalone mode.
#pragma once

#include <map>

#include "net_snmp.h"
#include "snmp/session.h"

namespace agentd::snmp {

/// The callback for listening sessions.
int handleRequest(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu, void* magic);

/// Describes who sent a SET and what it writes to Net-SNMP's own objects, but never the community.
[[nodiscard]] SetOrigin originOf(netsnmp_session& session, const netsnmp_pdu& request);

/// Routes every request under the Mib's modules to `services`, which must outlive Net-SNMP.
[[nodiscard]] Result<> registerModules(Services& services);

/// Registers the Overlay's instances one by one, as read-only.
class Instances {
 public:
  void apply(Services& services, const Overlay::Change& change);

 private:
  std::map<Oid, netsnmp_handler_registration*> registrations_;  // the library frees what is left
};

}  // namespace agentd::snmp
