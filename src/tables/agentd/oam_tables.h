#pragma once

#include "modules.h"

namespace agentd::tables {

/// The probes, their results, the tunnels' continuity checks, and the counts of exceptions.
void addOamTables(Registry& registry);

}  // namespace agentd::tables
