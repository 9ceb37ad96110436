// Registers the Mib with Net-SNMP's agent, for standalone mode.
#pragma once

#include <map>

#include "net_snmp.h"
#include "snmp/session.h"

namespace agentd::snmp {

/// The callback for listening sessions.
int handleRequest(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu, void* magic);

/// Routes every request under the Mib's modules to `services`, which must outlive Net-SNMP.
[[nodiscard]] Result<> registerModules(Services& services);

/// Registers the Overlay's instances one by one, as read-only.
class Instances {
 public:
  explicit Instances(Services& services) : services_(services) {}

  void apply(const Overlay::Change& change);

 private:
  Services& services_;
  std::map<Oid, netsnmp_handler_registration*> registrations_;  // the library frees what is left
};

}  // namespace agentd::snmp
