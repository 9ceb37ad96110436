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

/// Writes a consistent snapshot of the rows to `file`. It changes nothing in `folder` and takes no
/// lock, so it never delays a daemon that is running there.
[[nodiscard]] Result<RowCounts> backUp(const std::string& folder, const std::string& bootId,
                                       const std::string& file);

/// Atomically replaces all rows in `folder` with the rows in `file`. Volatile rows are restored
/// only if the backup is from the same boot. The new files belong to the folder's owner.
[[nodiscard]] Result<RowCounts> restore(const std::string& folder, const std::string& bootId,
                                        const std::string& file);

}  // namespace agentd::store
