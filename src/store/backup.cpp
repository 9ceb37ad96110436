#include "store/backup.h"

#include <filesystem>
#include <system_error>

#include "backup_file.h"
#include "base/log.h"
#include "codec.h"
#include "database_pair.h"
#include "disk.h"
#include "model/rules.h"
#include "replacement.h"
#include "snapshot.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;

RowCounts countRows(const model::Model& model) {
  RowCounts counts;
  model::forEachManagedTable([&]<class Row>() {
    for (const auto& [key, row] : model.table<Row>())
      ++(row.storage == model::Storage::nonVolatile ? counts.nonVolatile : counts.inMemory);
  });
  return counts;
}

Result<> checkDestination(const fs::path& file, const std::string& folder) {
  std::error_code unknown;
  const fs::file_status status = fs::symlink_status(file, unknown);
  if (fs::exists(status) && !fs::is_regular_file(status))
    return failure("it is there, and is not a plain file");
  const std::string name = file.filename();
  const bool isReserved =
      name.starts_with(kDurableName) || name.starts_with(kVolatilePrefix) || name == "snmp-engine";
  if (isReserved && fs::equivalent(fs::absolute(file).parent_path(), folder, unknown))
    return failure("that name is the store's own");
  return {};
}

Result<RowCounts> copyOut(const std::string& folder, const std::string& bootId,
                          const std::string& file) {
  if (auto usable = checkDestination(file, folder); !usable) return passOn(usable);
  if (isBeingReplaced(folder))
    return failure("a restore in {:?} is unfinished: repeat it, or start the daemon", folder);
  if (!isThere(fs::path(folder) / kDurableName) &&
      !isThere(fs::path(folder) / volatileNameOf(bootId)))
    return failure("there is no store in {:?}; name the daemon's folder with --state-dir", folder);
  const Result<StoredRows> rows = readSnapshot(folder, bootId, file + ".new-");
  if (!rows) return passOn(rows);
  if (!rows->isWhole && isThere(file))
    return failure("the store is not whole, so the earlier backup is kept: name a new file");
  return writeBackup(file, Backup::of(rows->model, bootId)).transform([&] {
    return countRows(rows->model);
  });
}

Result<RowCounts> checkRows(const Batches& rows) {
  model::Model model;
  for (const Batch* batch : {&rows.durable, &rows.inMemory}) {
    for (const auto& [place, value] : *batch) {
      if (auto applied = applyRecord(model, place.first, place.second, value); !applied)
        return failure("it is from a newer version: {}", applied.error().message);
    }
  }
  if (const auto violation = model::validateAll(model))
    return failure("its rows break a rule: {}", violation->reason);
  return countRows(model);
}

/// Keeps the record of what the daemon changed on links, since a restore does not undo that.
void keepLinkUndos(const std::string& folder, const std::string& bootId, Batch& batch) {
  Database present(folder + "/" + volatileNameOf(bootId), Database::Sync::never);
  Batch claims;
  const Result<> read = present.readAll([&](auto table, auto key, auto value) {
    if (table == model::LinkUndo::kName) claims[Batch::key_type{table, key}] = std::string(value);
    return Result<>();
  });
  if (read) batch.merge(claims);
}

}  // namespace

Result<RowCounts> backUp(const std::string& folder, const std::string& bootId,
                         const std::string& file) {
  return copyOut(folder, bootId, file).transform_error([&](const Error& error) {
    return Error{std::format("cannot back up to {:?}: {}", file, error.message)};
  });
}

Result<RowCounts> restore(const std::string& folder, const std::string& bootId,
                          const std::string& file) {
  const auto refuse = [&](const Error& error) {
    return failure("cannot restore from {:?}: {}. The store has not been changed", file,
                   error.message);
  };
  Result<Backup> backup = readBackup(file);
  if (!backup) return refuse(backup.error());
  const bool losesVolatile = backup->bootId != bootId && !backup->rows.inMemory.empty();
  if (losesVolatile) backup->rows.inMemory.clear();
  Result<RowCounts> counts = checkRows(backup->rows);
  if (!counts) return refuse(counts.error());
  const Result<Descriptor> lock = lockFolder(folder);
  if (!lock) return refuse(lock.error());
  const Result<> begun = finishReplacement(folder).and_then([&] {
    keepLinkUndos(folder, bootId, backup->rows.inMemory);
    return beginReplacement(folder, bootId, backup->rows);
  });
  if (!begun) return refuse(begun.error());
  if (auto finished = finishReplacement(folder); !finished) return passOn(finished);
  if (losesVolatile)
    log::notice("the backup's volatile rows are from another boot, and are left out");
  return counts;
}

}  // namespace agentd::store
