// The lines that Net-SNMP takes without complaint, and then does not do what they say.
#pragma once

#include "snmp/session.h"

namespace agentd::snmp {

/// An error names the file and the line.
[[nodiscard]] Result<> checkLines(const StandaloneSetup& setup);
/// Whether there is an SNMPv3 user or trap sink.
[[nodiscard]] bool usesV3(const StandaloneSetup& setup);

}  // namespace agentd::snmp
