// The format of a --backup file. Line 1 is "mpls-agentd backup 1", and line 2 has the body's length
// and checksum. The body is the boot ID, followed by each record's volatile flag, table, key and
// value, all encoded as codec.h describes.
#pragma once

#include <string>

#include "base/result.h"
#include "model/model.h"
#include "records.h"

namespace agentd::store {

struct Backup {
  std::string bootId;  ///< the boot that the volatile rows belong to
  Batches rows;

  /// Collects the stored rows of `model`, except those that describe a kernel's routes and links.
  [[nodiscard]] static Backup of(const model::Model& model, const std::string& bootId);
};

/// After a failure or a crash, `path` has either its old content or the whole backup.
[[nodiscard]] Result<> writeBackup(const std::string& path, const Backup& backup);
[[nodiscard]] Result<Backup> readBackup(const std::string& path);

}  // namespace agentd::store
