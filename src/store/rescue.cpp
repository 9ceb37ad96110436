#include "rescue.h"

#include <fmt/format.h>

#include <cstdlib>
#include <filesystem>
#include <string_view>
#include <system_error>
#include <vector>

#include "base/log.h"
#include "disk.h"

namespace agentd::store {
namespace {

constexpr std::string_view kRescueName = "rescued.backup";

/// The runtime folder is the fallback: under systemd, a state folder that was removed or replaced
/// cannot be written until the next start.
std::vector<std::string> rescueFolders(const std::string& folder) {
  const char* runtime =
      std::getenv("RUNTIME_DIRECTORY");  // NOLINT(concurrency-mt-unsafe): never set
  return runtime != nullptr ? std::vector<std::string>{folder, runtime} : std::vector{folder};
}

std::string freeRescuePath(const std::string& folder) {
  std::string path = fmt::format("{}/{}", folder, kRescueName);
  for (int number = 2; FileState::of(path); ++number)
    path = fmt::format("{}/{}.{}", folder, kRescueName, number);
  return path;
}

}  // namespace

Result<std::string> writeRescue(const std::string& folder, const Backup& backup) {
  static_cast<void>(makeFolder(folder));  // the write will say what is wrong
  Result<std::string> written;
  for (const std::string& place : rescueFolders(folder)) {
    std::string path = freeRescuePath(place);
    written = writeBackup(path, backup).map([&] { return path; });
    if (written) break;
  }
  return written;
}

void warnOfRescues(const std::string& folder) {
  std::error_code ignored;
  for (const std::string& place : rescueFolders(folder)) {
    for (const auto& file : std::filesystem::directory_iterator(place, ignored)) {
      if (!file.path().filename().string().starts_with(kRescueName)) continue;
      log::warning(
          "{:?} has the rows of a daemon whose files were removed or changed while it ran: put "
          "them back with --restore if need be, and delete it",
          file.path().string());
    }
  }
}

}  // namespace agentd::store
