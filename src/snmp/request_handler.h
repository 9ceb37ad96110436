// The Mib in the registry of Net-SNMP's own agent.
#pragma once

#include <map>

#include "net_snmp.h"
#include "snmp/session.h"

namespace agentd::snmp {

/// The callback of a session on which requests arrive.
int handleRequest(int operation, netsnmp_session* session, int id, netsnmp_pdu* pdu, void* magic);

/// Has Net-SNMP hand every request under the Mib's modules to `services`, which must outlive it.
[[nodiscard]] Result<> registerModules(Services& services);

/// The registrations of single instances, which are read-only.
class Instances {
 public:
  explicit Instances(Services& services) : services_(services) {}

  void apply(const Overlay::Change& change);

 private:
  Services& services_;
  std::map<Oid, netsnmp_handler_registration*> registrations_;  // the library frees what is left
};

}  // namespace agentd::snmp
