// What SNMPv3 needs kept from one start to the next (RFC 3414 section 2.2): managers' keys depend
// on the engine's ID, and the count of its starts keeps old messages from being replayed.
#pragma once

#include <cstddef>
#include <string>

#include "base/result.h"

namespace agentd::snmp {

inline constexpr size_t kShortestEngineId = 5;
inline constexpr size_t kLongestEngineId = 32;

/// In octets. The library must have started.
[[nodiscard]] std::string localEngineId();
/// The lines that tell Net-SNMP who it was; none before the first start.
[[nodiscard]] Result<std::string> recallEngine(const std::string& stateFolder);
/// Who it is now, in the form that is stored.
[[nodiscard]] std::string engineRecord();
[[nodiscard]] Result<> rememberEngine(const std::string& stateFolder, const std::string& record);

}  // namespace agentd::snmp
