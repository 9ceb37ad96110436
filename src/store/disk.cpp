#include "disk.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <utility>

namespace agentd::store {

std::optional<FileState> FileState::of(const std::string& path) {
  constexpr std::int64_t kNanoseconds = 1000000000;
  struct stat status{};
  if (::stat(path.c_str(), &status) != 0) return std::nullopt;
  return FileState{status.st_dev, status.st_ino, status.st_size,
                   status.st_mtim.tv_sec * kNanoseconds + status.st_mtim.tv_nsec};
}

bool isThere(const std::string& path) {
  return ::access(path.c_str(), F_OK) == 0 || errno != ENOENT;
}

Result<> syncFolder(const std::string& folder) {
  const Descriptor opened(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (opened && ::fsync(opened.get()) != 0)
    return systemFailure(errno, "cannot sync the folder {:?}", folder);
  return {};
}

std::error_code makeFolder(const std::string& folder) {
  namespace fs = std::filesystem;
  std::error_code error;
  if (fs::create_directories(folder, error))
    fs::permissions(folder, fs::perms::others_all, fs::perm_options::remove, error);
  return error;
}

Result<Descriptor> lockFolder(const std::string& folder) {
  const std::error_code error = makeFolder(folder);
  Descriptor lock(error ? -1 : ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!lock) {
    return failure(
        "cannot use the state folder {:?}: {}; run as root, or name another with --state-dir",
        folder, describeErrno(error ? error.value() : errno));
  }
  if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
    return failure(
        "another mpls-agentd is using the state folder {:?}: stop it, or name another "
        "folder with --state-dir",
        folder);
  }
  return lock;
}

Result<TemporaryFolder> TemporaryFolder::make(const std::string& prefix) {
  std::string path = prefix + "XXXXXX";
  if (::mkdtemp(path.data()) == nullptr) {
    const int code = errno;
    return systemFailure(code, "cannot write in {:?}",
                         std::filesystem::absolute(path).parent_path().string());
  }
  TemporaryFolder folder;
  folder.path_ = std::move(path);
  return folder;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
}

}  // namespace agentd::store
