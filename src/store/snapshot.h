#pragma once

#include <string>

#include "base/result.h"
#include "model/model.h"

namespace agentd::store {

struct StoredRows {
  model::Model model;
  bool isWhole = false;  ///< as in DatabasePair::Loaded
};

/// Reads the rows of one moment from a folder that a daemon may be writing to. It takes no lock: it
/// copies the files to a folder whose name starts with `scratchPrefix`, and does so again if they
/// turn out not to belong together.
[[nodiscard]] Result<StoredRows> readSnapshot(const std::string& folder, const std::string& bootId,
                                              const std::string& scratchPrefix);

}  // namespace agentd::store
