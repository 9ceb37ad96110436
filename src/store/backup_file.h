// The file that --backup writes: the line "mpls-agentd backup 1", the length of the body and its
// checksum on a second line, and the body. That is the boot's id, then for each record whether it
// is volatile, its table, its key and its value, all as codec.h lays down.
#pragma once

#include <string>

#include "base/result.h"
#include "model/model.h"
#include "records.h"

namespace agentd::store {

struct Backup {
  std::string bootId;  ///< of the boot for which the volatile rows hold
  Batches rows;

  /// All that `model` has to store, but for what describes one kernel's routes and links.
  [[nodiscard]] static Backup of(const model::Model& model, const std::string& bootId);
};

/// After a failure or a crash, `path` has what it had before or the whole backup.
[[nodiscard]] Result<> writeBackup(const std::string& path, const Backup& backup);
[[nodiscard]] Result<Backup> readBackup(const std::string& path);

}  // namespace agentd::store
