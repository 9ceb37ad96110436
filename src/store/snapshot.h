#pragma once

#include <string>

#include "base/result.h"
#include "model/model.h"

namespace agentd::store {

struct StoredRows {
  model::Model model;
  bool isWhole = false;  ///< as in DatabasePair::Loaded
};

/// Reads a consistent snapshot of a folder that a daemon may be writing to, without a lock. It
/// copies the files to a folder whose name starts with `scratchPrefix`, and retries if the copies
/// do not match.
[[nodiscard]] Result<StoredRows> readSnapshot(const std::string& folder, const std::string& bootId,
                                              const std::string& scratchPrefix);

}  // namespace agentd::store
