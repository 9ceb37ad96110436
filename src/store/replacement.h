// Replaces both databases atomically. The new files are written to a subfolder of the state folder,
// and renaming that subfolder is the commit point. The next holder of the lock can finish the job.
#pragma once

#include <string>

#include "base/result.h"
#include "records.h"

namespace agentd::store {

/// Runs up to and including the commit point. Both functions need the folder's lock to be held.
[[nodiscard]] Result<> beginReplacement(const std::string& folder, const std::string& bootId,
                                        const Batches& rows);
/// Completes a committed replacement, and removes any uncommitted ones.
[[nodiscard]] Result<> finishReplacement(const std::string& folder);

[[nodiscard]] bool isBeingReplaced(const std::string& folder);

}  // namespace agentd::store
