// The SNMPv3 state that must survive a restart (RFC 3414 section 2.2). Managers' keys depend on the
// engine ID, and snmpEngineBoots prevents the replay of old messages.
#pragma once

#include <cstddef>
#include <string>

#include "base/result.h"

namespace agentd::snmp {

inline constexpr size_t kShortestEngineId = 5;
inline constexpr size_t kLongestEngineId = 32;

/// Returns the engine ID as raw octets. Net-SNMP must have been started.
[[nodiscard]] std::string localEngineId();
/// Returns the stored engine ID and boot count as Net-SNMP lines; empty at the first start.
[[nodiscard]] Result<std::string> recallEngine(const std::string& path);
/// Returns the file's one line: the current engine ID in hexadecimal, and snmpEngineBoots.
[[nodiscard]] std::string engineRecord();

}  // namespace agentd::snmp
