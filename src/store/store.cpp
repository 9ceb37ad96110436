#include "store/store.h"

#include <fmt/format.h>

#include <cctype>
#include <filesystem>
#include <system_error>
#include <utility>

#include "backup_file.h"
#include "base/descriptor.h"
#include "base/file.h"
#include "base/log.h"
#include "database_pair.h"
#include "disk.h"
#include "replacement.h"
#include "rescue.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;

class SqliteStore final : public Store {
 public:
  SqliteStore(Descriptor lock, std::string folder, std::string bootId, const model::Model& model)
      : lock_(std::move(lock)),
        folder_(std::move(folder)),
        bootId_(std::move(bootId)),
        model_(model),
        databases_(folder_, bootId_) {}
  SqliteStore(const SqliteStore&) = delete;
  SqliteStore& operator=(const SqliteStore&) = delete;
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
    return databases_.write(std::move(batches)).map([&](Batch left) {
      owed_ = {{}, std::move(left)};
    });
  }

  /// Once the files are gone, the model is the only place that has the rows.
  void rescue() const {
    const Result<> undisturbed = loaded_ ? databases_.checkUndisturbed() : Result<>();
    if (undisturbed) return;
    const Result<std::string> path = writeRescue(folder_, Backup::of(model_, bootId_));
    log::error("{}; {}", undisturbed.error().message,
               path ? fmt::format("its rows are saved in {:?}, for --restore", *path)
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
  return readFile("/proc/sys/kernel/random/boot_id").map([](std::string text) {
    std::erase_if(text, [](unsigned char character) { return std::isxdigit(character) == 0; });
    return text;
  });
}

}  // namespace agentd::store
