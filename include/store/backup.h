// Copying a store out to one file, and back.
#pragma once

#include <cstddef>
#include <string>

#include "base/result.h"

namespace agentd::store {

/// Only rows that managers made are counted.
struct RowCounts {
  size_t nonVolatile = 0;
  size_t inMemory = 0;
};

/// Writes the rows of one moment to `file`. It changes nothing in `folder` and takes no lock, so a
/// daemon may be running there, and is never held up.
[[nodiscard]] Result<RowCounts> backUp(const std::string& folder, const std::string& bootId,
                                       const std::string& file);

/// Replaces all rows in `folder` by those of `file`: wholly, or not at all. Volatile rows return
/// only in the boot that they are from. The new files belong to the folder's owner.
[[nodiscard]] Result<RowCounts> restore(const std::string& folder, const std::string& bootId,
                                        const std::string& file);

}  // namespace agentd::store
