#include "snapshot.h"

#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <chrono>
#include <fstream>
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

class Copier {
 public:
  Copier(std::string folder, const std::string& bootId)
      : folder_(std::move(folder)), names_{volatileNameOf(bootId), std::string(kDurableName)} {}

  /// Returns nothing if the daemon's writes made the copies inconsistent. A database file changes
  /// only at a checkpoint, and any prefix of a log is a state that a crash could leave. So the
  /// copies are consistent if neither database changed and at most one log grew while they were
  /// read.
  [[nodiscard]] Result<std::optional<Copies>> copy() const {
    const auto before = states();
    Copies copies;
    Copies later;
    const Result<> read = add(itself, copies)
                              .and_then([&] { return add(commitsFileOf, copies); })
                              .and_then([&] { return add(logOf, copies); })
                              .and_then([&] { return add(commitsFileOf, later); });
    if (!read) return passOn(read);
    const auto hasGrown = [&](const std::string& name) {
      return later.contains(commitsFileOf(name)) &&
             later[commitsFileOf(name)] != copies[commitsFileOf(name)];
    };
    if (states() != before || (hasGrown(names_[0]) && hasGrown(names_[1]))) return std::nullopt;
    return copies;
  }

 private:
  using Naming = std::string (*)(const std::string&);

  static std::string itself(const std::string& name) { return name; }

  std::array<std::optional<FileState>, 2> states() const {
    return {FileState::of(folder_ + "/" + names_[0]), FileState::of(folder_ + "/" + names_[1])};
  }

  [[nodiscard]] Result<> add(Naming naming, Copies& copies) const {
    for (const std::string& name : names_) {
      Result<std::string> text = readFile(folder_ + "/" + naming(name));
      if (!text && text.error().code != ENOENT) return passOn(text);
      if (text) copies[naming(name)] = std::move(*text);
    }
    return {};
  }

  std::string folder_;
  std::array<std::string, 2> names_;
};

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
  const Copier copier(folder, bootId);
  const auto deadline = model::Clock::now() + kSnapshotTimeout;
  for (; model::Clock::now() < deadline; std::this_thread::sleep_for(kSnapshotPause)) {
    const auto copies = copier.copy();
    if (!copies) return passOn(copies);
    if (!*copies) continue;
    model::Model model;
    const auto loaded = loadCopies(**copies, folder, bootId, scratchPrefix, model);
    // An error may come from the copying, so report it only if the files have not changed since.
    if ((!loaded || !loaded->warnings.empty()) && copier.copy().value_or(std::nullopt) != *copies)
      continue;
    if (!loaded) return passOn(loaded);
    for (const std::string& warning : loaded->warnings) log::warning("{}", warning);
    return StoredRows{std::move(model), loaded->isWhole};
  }
  return failure("the store in {:?} did not stand still for long enough to be read: try again",
                 folder);
}

}  // namespace agentd::store
