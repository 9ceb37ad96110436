#include "replacement.h"

#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <vector>

#include "database_pair.h"
#include "disk.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;

constexpr const char* kDecided = "restore-ready";
constexpr const char* kUndecidedPrefix = "restore-draft-";

std::vector<fs::path> entriesOf(const fs::path& folder, std::error_code& error) {
  return {fs::directory_iterator(folder, error), fs::directory_iterator()};
}

/// A restore runs as root, but the service's user must be able to use the new files.
Result<> chownToOwner(const std::string& draft, const std::string& folder) {
  struct stat owner{};
  if (::geteuid() != 0 || ::stat(folder.c_str(), &owner) != 0) return {};
  std::error_code ignored;
  std::vector<fs::path> paths = entriesOf(draft, ignored);
  paths.emplace_back(draft);
  for (const fs::path& path : paths) {
    if (::lchown(path.c_str(), owner.st_uid, owner.st_gid) != 0)
      return systemFailure(errno, "cannot give the new files to the owner of {:?}", folder);
  }
  return {};
}

/// This can be repeated after a crash, because each database file is renamed last.
std::error_code moveIntoPlace(const fs::path& decided, const fs::path& folder) {
  std::error_code error;
  for (const fs::path& source : entriesOf(decided, error)) {
    if (source.extension() != ".db") continue;
    const std::string target = folder / source.filename();
    if (!error) fs::remove(logOf(target), error);
    if (!error && isThere(commitsFileOf(source)))
      fs::rename(commitsFileOf(source), commitsFileOf(target), error);
    if (!error) fs::rename(source, target, error);
  }
  return error;
}

}  // namespace

bool isBeingReplaced(const std::string& folder) {
  std::error_code unknown;
  return fs::is_directory(fs::symlink_status(fs::path(folder) / kDecided, unknown));
}

Result<> beginReplacement(const std::string& folder, const std::string& bootId,
                          const Batches& rows) {
  const auto draft = TemporaryFolder::make(folder + "/" + kUndecidedPrefix);
  if (!draft) return passOn(draft);
  Result<> ready = DatabasePair(draft->path(), bootId)
                       .writeNew(rows)
                       .and_then([&] { return chownToOwner(draft->path(), folder); })
                       .and_then([&] { return syncFolder(draft->path()); });
  if (!ready) return ready;
  if (::rename(draft->path().c_str(), (fs::path(folder) / kDecided).c_str()) != 0)
    return systemFailure(errno, "cannot make {:?} in {:?}", kDecided, folder);
  return {};
}

Result<> finishReplacement(const std::string& folder) {
  std::error_code ignored;
  for (const fs::path& entry : entriesOf(folder, ignored)) {
    if (entry.filename().string().starts_with(kUndecidedPrefix)) fs::remove_all(entry, ignored);
  }
  if (!isBeingReplaced(folder)) return {};
  const fs::path decided = fs::path(folder) / kDecided;
  if (auto synced = syncFolder(folder); !synced) return synced;
  if (const std::error_code error = moveIntoPlace(decided, folder)) {
    return failure("cannot move the restored files from {:?} into place: {}", decided.string(),
                   error.message());
  }
  return syncFolder(folder).transform([&] { fs::remove_all(decided, ignored); });
}

}  // namespace agentd::store
