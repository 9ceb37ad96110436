// The state folder and its files, as the file system sees them.
#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <system_error>

#include "base/descriptor.h"
#include "base/result.h"

namespace agentd::store {

/// Changes when a file is written or another takes its name.
struct FileState {
  dev_t device = 0;
  ino_t inode = 0;
  off_t size = 0;
  std::int64_t modified = 0;  ///< in nanoseconds since 1970

  /// Nothing if there is no such file.
  [[nodiscard]] static std::optional<FileState> of(const std::string& path);
  bool operator==(const FileState&) const = default;
};

/// A file that cannot even be looked for counts as there, so that opening it gives the reason.
[[nodiscard]] bool isThere(const std::string& path);
[[nodiscard]] Result<> syncFolder(const std::string& folder);

/// Makes the state folder if it is not there. Other users cannot open it, or they could lock it.
[[nodiscard]] std::error_code makeFolder(const std::string& folder);
/// Takes the folder for this process alone, making it if need be.
[[nodiscard]] Result<Descriptor> lockFolder(const std::string& folder);

/// Owns a folder that only this user can enter, and removes it with all that it then holds.
class TemporaryFolder {
 public:
  /// Its name is `prefix` and six more characters.
  [[nodiscard]] static Result<TemporaryFolder> make(const std::string& prefix);
  TemporaryFolder(TemporaryFolder&& other) noexcept { path_.swap(other.path_); }
  TemporaryFolder& operator=(TemporaryFolder&&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] const std::string& path() const { return path_; }

 private:
  TemporaryFolder() = default;

  std::string path_;
};

}  // namespace agentd::store
