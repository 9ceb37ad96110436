// The backup that the daemon writes on exit if its files were removed or changed while it ran.
#pragma once

#include <string>

#include "backup_file.h"
#include "base/result.h"

namespace agentd::store {

/// Writes the backup to the state folder, or else to the service's runtime folder. It never
/// overwrites an earlier one. Returns the path.
[[nodiscard]] Result<std::string> writeRescue(const std::string& folder, const Backup& backup);

void warnOfRescues(const std::string& folder);

}  // namespace agentd::store
