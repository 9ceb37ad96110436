#pragma once

#include <map>

#include "net_snmp.h"
#include "snmp/agent.h"

namespace agentd::snmp {

/// Has Net-SNMP hand every request under the Mib's modules to `services`, which must outlive it.
/// Each module is registered by itself, since other agents serve subtrees beside them.
[[nodiscard]] Result<> registerModules(Services& services);

/// The registrations of single instances, which are read-only.
class Instances {
 public:
  explicit Instances(Services& services) : services_(services) {}

  /// Either waits for the master, so the lock must not be held.
  void add(const Oid& name);
  void remove(const Oid& name);

 private:
  Services& services_;
  std::map<Oid, netsnmp_handler_registration*> registrations_;  // the library frees what is left
};

}  // namespace agentd::snmp
