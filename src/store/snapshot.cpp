#include "snapshot.h"

#include <array>
#include <cerrno>
#include <chrono>
#include <fstream>
#include <initializer_list>
#include <ios>
#include <map>
#include <optional>
#include <ostream>
#include <thread>
#include <utility>

#include "base/file.h"
#include "base/log.h"
#include "database_pair.h"
#include "disk.h"

namespace agentd::store {
namespace {

constexpr std::chrono::seconds kSnapshotTimeout{60};
constexpr std::chrono::milliseconds kSnapshotPause{2};

/// The contents of files by name. One that does not exist is left out.
using Copies = std::map<std::string, std::string>;

Result<Copies> readFiles(const std::string& folder, std::initializer_list<std::string> names) {
  Copies copies;
  for (const std::string& name : names) {
    Result<std::string> text = readFile(std::format("{}/{}", folder, name));
    if (!text && text.error().code != ENOENT) return passOn(text);
    if (text) copies[name] = std::move(*text);
  }
  return copies;
}

/// Returns nothing if the daemon's writes made the copies inconsistent. A database file changes
/// only at a checkpoint, and any prefix of a log is a state that a crash could leave. So the copies
/// are consistent if neither database changed and at most one log grew while they were read.
Result<std::optional<Copies>> copyFiles(const std::string& folder, const std::string& bootId) {
  const std::string inMemory = volatileNameOf(bootId);
  const std::string durable(kDurableName);
  const auto states = [&] {
    return std::array{FileState::of(folder + "/" + inMemory),
                      FileState::of(folder + "/" + durable)};
  };
  const auto before = states();
  auto copies = readFiles(folder, {inMemory, durable, commitsFileOf(inMemory),
                                   commitsFileOf(durable), logOf(inMemory), logOf(durable)});
  if (!copies) return passOn(copies);
  const auto later = readFiles(folder, {commitsFileOf(inMemory), commitsFileOf(durable)});
  if (!later) return passOn(later);
  const auto hasGrown = [&](const std::string& name) {
    const std::string* commits = model::lookUp(*later, commitsFileOf(name));
    return commits != nullptr && *commits != (*copies)[commitsFileOf(name)];
  };
  if (states() != before || (hasGrown(inMemory) && hasGrown(durable))) return std::nullopt;
  return std::move(*copies);
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (size_t at = text.find(from); at != text.npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

/// Errors and warnings name the original files in `folder`, not their copies.
Result<DatabasePair::Loaded> loadCopies(const Copies& copies, const std::string& folder,
                                        const std::string& bootId, const std::string& scratchPrefix,
                                        model::Model& model) {
  const auto scratch = TemporaryFolder::make(scratchPrefix);
  if (!scratch) return passOn(scratch);
  for (const auto& [name, text] : copies) {
    const std::string path = scratch->path() + "/" + name;
    if (!(std::ofstream(path, std::ios::binary) << text << std::flush))
      return systemFailure(errno, "cannot write {:?}", path);
  }
  auto loaded = DatabasePair(scratch->path(), bootId).load(model);
  if (!loaded) return failure("{}", replaced(loaded.error().message, scratch->path(), folder));
  for (std::string& warning : loaded->warnings)
    warning = replaced(warning, scratch->path(), folder);
  return loaded;
}

}  // namespace

Result<StoredRows> readSnapshot(const std::string& folder, const std::string& bootId,
                                const std::string& scratchPrefix) {
  const auto deadline = model::Clock::now() + kSnapshotTimeout;
  for (; model::Clock::now() < deadline; std::this_thread::sleep_for(kSnapshotPause)) {
    const auto copies = copyFiles(folder, bootId);
    if (!copies) return passOn(copies);
    if (!*copies) continue;
    model::Model model;
    const auto loaded = loadCopies(**copies, folder, bootId, scratchPrefix, model);
    // An error may come from the copying, so report it only if the files have not changed since.
    if ((!loaded || !loaded->warnings.empty()) &&
        copyFiles(folder, bootId).value_or(std::nullopt) != *copies)
      continue;
    if (!loaded) return passOn(loaded);
    for (const std::string& warning : loaded->warnings) log::warning("{}", warning);
    return StoredRows{std::move(model), loaded->isWhole};
  }
  return failure("the store in {:?} did not stand still for long enough to be read: try again",
                 folder);
}

}  // namespace agentd::store
