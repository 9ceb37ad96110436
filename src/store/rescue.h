// The backup that a daemon leaves when its files were taken from under it.
#pragma once

#include <string>

#include "backup_file.h"
#include "base/result.h"

namespace agentd::store {

/// Writes it in the state folder, or failing that in the service's runtime folder, and never over
/// an earlier one. Returns its path.
[[nodiscard]] Result<std::string> writeRescue(const std::string& folder, const Backup& backup);

void warnOfRescues(const std::string& folder);

}  // namespace agentd::store
