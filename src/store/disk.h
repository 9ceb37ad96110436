#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <system_error>

#include "base/descriptor.h"
#include "base/result.h"

namespace agentd::store {

/// A file's identity and version. It changes when the file is written or replaced.
struct FileState {
  dev_t device = 0;
  ino_t inode = 0;
  off_t size = 0;
  std::int64_t modified = 0;  ///< in nanoseconds since 1970

  /// Nothing if there is no such file.
  [[nodiscard]] static std::optional<FileState> of(const std::string& path);
  bool operator==(const FileState&) const = default;
};

/// A path that cannot be checked counts as existing, so that opening it reports the real error.
[[nodiscard]] bool isThere(const std::string& path);
[[nodiscard]] Result<> syncFolder(const std::string& folder);

/// Creates the state folder if it is missing. Other users get no access, or they could lock it.
[[nodiscard]] std::error_code makeFolder(const std::string& folder);
/// Locks the folder for this process, creating it if necessary.
[[nodiscard]] Result<Descriptor> lockFolder(const std::string& folder);

/// Owns a folder that only this user can enter, and removes it with its contents.
class TemporaryFolder {
 public:
  /// Its name is `prefix` and six more characters.
  [[nodiscard]] static Result<TemporaryFolder> make(const std::string& prefix);
  TemporaryFolder(TemporaryFolder&& other) noexcept { path_.swap(other.path_); }
  TemporaryFolder& operator=(TemporaryFolder&&) = delete;
  ~TemporaryFolder();

  const std::string& path() const { return path_; }

 private:
  TemporaryFolder() = default;

  std::string path_;
};

}  // namespace agentd::store
