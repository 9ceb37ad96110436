// What SNMPv3 needs kept from one start to the next (RFC 3414 section 2.2): managers' keys depend
// on the engine's ID, and the count of its starts keeps old messages from being replayed.
#pragma once

#include <string>

#include "base/result.h"

namespace agentd::snmp {

/// The lines that tell Net-SNMP who it was; none before the first start.
[[nodiscard]] Result<std::string> recallEngine(const std::string& stateFolder);
/// Records who it is now.
[[nodiscard]] Result<> rememberEngine(const std::string& stateFolder);

}  // namespace agentd::snmp
