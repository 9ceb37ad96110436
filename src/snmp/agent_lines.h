#pragma once

#include "library.h"
#include "snmp/session.h"

namespace agentd::snmp {

/// Finishes the library's start, with the setup's lines and then `ownLines` as its configuration.
/// An error names the file and the line.
[[nodiscard]] Result<> configure(Library& library, const StandaloneSetup& setup,
                                 std::string_view ownLines);

}  // namespace agentd::snmp
