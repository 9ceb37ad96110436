// Net-SNMP's headers, in the order they need, and conversions between its types and ours.
#pragma once

// clang-format off
#include <net-snmp/net-snmp-config.h>
#include <net-snmp/net-snmp-includes.h>
#include <net-snmp/agent/net-snmp-agent-includes.h>
#include <net-snmp/agent/agent_callbacks.h>
#include <net-snmp/agent/agent_sysORTable.h>
#include <net-snmp/agent/mib_modules.h>
#include <net-snmp/library/fd_event_manager.h>
#include <net-snmp/library/large_fd_set.h>
// clang-format on

#include <absl/container/inlined_vector.h>
#include <absl/functional/function_ref.h>

#include <cstddef>
#include <memory>

#include "snmp/outbox.h"
#include "snmp/value.h"

namespace agentd::snmp {

inline constexpr const char* kApplication = "mpls-agentd";

using NativeOid = absl::InlinedVector<oid, 48>;

struct NetSnmpDeleter {
  void operator()(netsnmp_pdu* pdu) const { snmp_free_pdu(pdu); }
  void operator()(netsnmp_variable_list* list) const { snmp_free_varbind(list); }
};
using Pdu = std::unique_ptr<netsnmp_pdu, NetSnmpDeleter>;
using Variables = std::unique_ptr<netsnmp_variable_list, NetSnmpDeleter>;

[[nodiscard]] NativeOid toNative(OidView name);
[[nodiscard]] Oid fromNative(const oid* arcs, size_t count);
[[nodiscard]] Oid nameIn(const netsnmp_variable_list& variable);
[[nodiscard]] Value valueOf(const netsnmp_variable_list& variable);
void assign(netsnmp_variable_list& variable, const Value& value);
/// Adds a variable that has no value yet to the end of `list`, which may be null.
netsnmp_variable_list& append(netsnmp_variable_list*& list, OidView name);
/// The list begins with snmpTrapOID.
[[nodiscard]] Variables variablesOf(const Notification& notification);

/// Runs the body of a callback, and aborts if it throws. An exception must not unwind through C,
/// and it leaves any transaction in an unknown state. The next start recovers from the store.
void runOrAbort(absl::FunctionRef<void()> body) noexcept;

}  // namespace agentd::snmp
