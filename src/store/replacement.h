// Replacing both databases at once. The new ones are made in a folder inside the state folder, and
// renaming that is the one step which decides. Whoever takes the lock next can do the rest.
#pragma once

#include <string>

#include "base/result.h"
#include "records.h"

namespace agentd::store {

/// Goes as far as the deciding step. The caller of these two holds the folder's lock.
[[nodiscard]] Result<> beginReplacement(const std::string& folder, const std::string& bootId,
                                        const Batches& rows);
/// Completes a replacement that is decided, and clears away any that is not.
[[nodiscard]] Result<> finishReplacement(const std::string& folder);

[[nodiscard]] bool isBeingReplaced(const std::string& folder);

}  // namespace agentd::store
