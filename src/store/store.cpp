#include "store/store.h"

#include <cctype>
#include <cstdlib>
#include <filesystem>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "backup_file.h"
#include "base/descriptor.h"
#include "base/file.h"
#include "base/log.h"
#include "database_pair.h"
#include "disk.h"
#include "replacement.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;

/// The backup that the daemon writes on exit if its files were removed or changed while it ran.
constexpr std::string_view kRescueName = "rescued.backup";

/// The runtime folder is the fallback: under systemd, a state folder that was removed or replaced
/// cannot be written until the next start.
std::vector<std::string> rescueFolders(const std::string& folder) {
  const char* runtime =
      std::getenv("RUNTIME_DIRECTORY");  // NOLINT(concurrency-mt-unsafe): never set
  return runtime != nullptr ? std::vector<std::string>{folder, runtime} : std::vector{folder};
}

std::string freeRescuePath(const std::string& folder) {
  std::string path = std::format("{}/{}", folder, kRescueName);
  for (int number = 2; FileState::of(path); ++number)
    path = std::format("{}/{}.{}", folder, kRescueName, number);
  return path;
}

/// Writes the backup to the state folder, or else to the service's runtime folder. It never
/// overwrites an earlier one. Returns the path.
Result<std::string> writeRescue(const std::string& folder, const Backup& backup) {
  static_cast<void>(makeFolder(folder));  // the write will say what is wrong
  Result<std::string> written;
  for (const std::string& place : rescueFolders(folder)) {
    std::string path = freeRescuePath(place);
    written = writeBackup(path, backup).transform([&] { return path; });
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

class SqliteStore final : public Store {
 public:
  SqliteStore(Descriptor lock, std::string folder, std::string bootId, const model::Model& model)
      : lock_(std::move(lock)),
        folder_(std::move(folder)),
        bootId_(std::move(bootId)),
        model_(model),
        databases_(folder_, bootId_) {}
  ~SqliteStore() override { rescue(); }

  Result<> load(model::Model& model) {
    Result<DatabasePair::Loaded> loaded = databases_.load(model);
    if (!loaded) return passOn(loaded);
    loaded_ = true;
    owed_.inMemory = std::move(loaded->owed);
    for (const std::string& warning : loaded->warnings) log::warning("{}", warning);
    // A crash looks the same as a file that was copied while in use and put back beside its log.
    if (databases_.wasLeftOpen()) {
      log::notice(
          "{}/{} was not closed, so its latest changes come from its log. Copying that file alone "
          "back does not undo them: use --restore",
          folder_, kDurableName);
    }
    warnOfRescues(folder_);
    const bool hadOtherBoots = removeOtherBoots();
    if (!hadOtherBoots && databases_.wasBlank())
      model.exchange<model::SharedKernel>({}, model::SharedKernel{});
    return {};
  }

  Result<> save(const model::Changes& changes) override {
    Batches batches = owed_;
    batches.add(changes, model_);
    return write(std::move(batches));
  }

  Result<> saveOrOwe(const model::Changes& changes) override {
    owed_.add(changes, model_);
    return write(owed_);
  }

  bool owes() const override { return !owed_.durable.empty() || !owed_.inMemory.empty(); }

 private:
  /// Removes the volatile files of other boots. Returns whether there were any.
  bool removeOtherBoots() const {
    bool found = false;
    std::error_code ignored;  // on a read-only disk they stay, and do no harm
    for (const auto& file : fs::directory_iterator(folder_, ignored)) {
      const std::string name = file.path().filename();
      if (!name.starts_with(kVolatilePrefix) || name.starts_with(volatileNameOf(bootId_))) continue;
      fs::remove(file, ignored);
      found = true;
    }
    return found;
  }

  Result<> write(Batches batches) {
    if (batches.durable.empty() && batches.inMemory.empty()) return {};
    if (const Result<> undisturbed = databases_.checkUndisturbed(); !undisturbed) {
      return failure("{}. Stop the daemon, which saves its rows for --restore",
                     undisturbed.error().message);
    }
    return databases_.write(std::move(batches)).transform([&](Batch left) {
      owed_ = {{}, std::move(left)};
    });
  }

  /// Once the files are gone, the model is the only place that has the rows.
  void rescue() const {
    const Result<> undisturbed = loaded_ ? databases_.checkUndisturbed() : Result<>();
    if (undisturbed) return;
    const Result<std::string> path = writeRescue(folder_, Backup::of(model_, bootId_));
    log::error("{}; {}", undisturbed.error().message,
               path ? std::format("its rows are saved in {:?}, for --restore", *path)
                    : path.error().message);
  }

  Descriptor lock_;
  std::string folder_;
  std::string bootId_;
  const model::Model& model_;
  DatabasePair databases_;
  bool loaded_ = false;
  Batches owed_;
};

}  // namespace

Result<std::unique_ptr<Store>> Store::open(const std::string& folder, const std::string& bootId,
                                           model::Model& model) {
  auto lock = lockFolder(folder);
  if (!lock) return passOn(lock);
  if (auto finished = finishReplacement(folder); !finished) return passOn(finished);
  auto store = std::make_unique<SqliteStore>(
      std::move(*lock), (fs::absolute(folder) / "").parent_path(), bootId, model);
  if (auto loaded = store->load(model); !loaded) return passOn(loaded);
  return store;
}

Result<std::string> currentBootId() {
  return readFile("/proc/sys/kernel/random/boot_id").transform([](std::string text) {
    std::erase_if(text, [](unsigned char character) { return std::isxdigit(character) == 0; });
    return text;
  });
}

}  // namespace agentd::store
