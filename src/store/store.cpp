#include "store/store.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include <filesystem>
#include <random>

#include "base/descriptor.h"
#include "base/file.h"
#include "codec.h"
#include "database.h"
#include "model/rules.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;
using model::Storage;

constexpr std::string_view kVolatilePrefix = "volatile-";
/// In rows.db, the volatile part of the last change. In the volatile file, the token of the last
/// such part that it has taken in.
constexpr std::string_view kCarry = "carry";

struct Carry {
  std::string bootId;
  std::string token;
  Batch batch;
};

std::string encodeCarry(const Carry& carry) {
  Writer writer;
  writer.write(carry.bootId);
  writer.write(carry.token);
  for (const auto& [place, value] : carry.batch) {
    writer.write(place.first);
    writer.write(place.second);
    writer.write(value);
  }
  return writer.take();
}

Result<Carry> decodeCarry(std::string_view bytes) {
  Reader reader(bytes);
  Carry carry;
  reader.read(carry.bootId);
  reader.read(carry.token);
  while (reader.isSound() && !reader.atEnd()) {
    Batch::key_type place;
    reader.read(place.first);
    reader.read(place.second);
    reader.read(carry.batch[place]);
  }
  if (!reader.isSound()) return failure("its last change cannot be read");
  return carry;
}

/// Puts one record into the model. Without a value, removes the volatile row that has its key.
Result<> restore(model::Model& model, std::string_view table, std::string_view key,
                 std::optional<std::string_view> value) {
  bool understood = false;
  model::forEachTable([&]<class Row>() {
    if (table != Row::kName) return;
    typename Row::Key decodedKey{};
    Row row{};
    Reader keyReader(key);
    Reader rowReader(value.value_or(""));
    keyReader.read(decodedKey);
    rowReader.readRow(row);
    understood =
        keyReader.isSound() && keyReader.atEnd() && rowReader.isSound() && rowReader.atEnd();
    if (!understood) return;
    // A row that became nonVolatile is in both files until the volatile one has caught up.
    const Row* present = model.find<Row>(decodedKey);
    const bool isVolatile = !value || storageOf(row) == Storage::inMemory;
    if (isVolatile && present != nullptr && storageOf(*present) != Storage::inMemory) return;
    model.exchange<Row>(decodedKey, value ? std::optional(std::move(row)) : std::nullopt);
  });
  if (!understood) return failure("it has a record of {:?} that this version does not know", table);
  return {};
}

Result<Descriptor> lockFolder(const std::string& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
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

class SqliteStore final : public Store {
 public:
  SqliteStore(Descriptor lock, const fs::path& folder, std::string bootId,
              const model::Model& model)
      : lock_(std::move(lock)),
        folder_(folder),
        bootId_(std::move(bootId)),
        model_(model),
        durable_(folder / "rows.db", Database::Sync::always),
        volatile_(folder / (volatileStem() + ".db"), Database::Sync::never) {}

  Result<> load(model::Model& model) {
    Carry carry;
    std::string takenIn;
    Result<> read = durable_.readAll([&](auto table, auto key, auto value) {
      if (table != kCarry) return restore(model, table, key, value);
      return decodeCarry(value).map([&](Carry decoded) { carry = std::move(decoded); });
    });
    if (!read) return read;
    read = volatile_.readAll([&](auto table, auto key, auto value) {
      if (table != kCarry) return restore(model, table, key, value);
      takenIn = value;
      return Result<>();
    });
    if (read && carry.bootId == bootId_ && carry.token != takenIn)
      read = catchUp(model, std::move(carry));
    if (!read) return read;
    if (const auto violation = model::validateAll(model)) {
      return failure(
          "the store in {:?} breaks a rule: {}. It has not been changed, and neither has "
          "any route. Restore it from a backup, or move it away to start without its rows",
          folder_.string(), violation->reason);
    }
    removeOtherBoots();
    return {};
  }

  Result<> save(const model::Changes& changes) override {
    Batches batches = owed_;
    add(changes, batches);
    return write(std::move(batches));
  }

  Result<> saveOrOwe(const model::Changes& changes) override {
    add(changes, owed_);
    return write(owed_);
  }

  [[nodiscard]] bool owes() const override {
    return !owed_.durable.empty() || !owed_.fleeting.empty();
  }

 private:
  struct Batches {
    Batch durable;
    Batch fleeting;

    /// Null for the rows that are made anew at each start.
    Batch* of(Storage storage) {
      if (storage == Storage::nonVolatile) return &durable;
      return storage == Storage::inMemory ? &fleeting : nullptr;
    }
  };

  [[nodiscard]] std::string volatileStem() const { return std::string(kVolatilePrefix) + bootId_; }
  static Batch::key_type carryPlace() { return {std::string(kCarry), {}}; }

  Result<> catchUp(model::Model& model, Carry carry) {
    // A file that is missing was moved away on purpose, with its rows.
    if (!volatile_.exists()) carry.batch.clear();
    for (const auto& [place, value] : carry.batch) {
      if (auto restored = restore(model, place.first, place.second, value); !restored)
        return restored;
    }
    owed_.fleeting = std::move(carry.batch);
    owed_.fleeting[carryPlace()] = carry.token;
    return {};
  }

  void removeOtherBoots() const {
    std::error_code ignored;  // on a read-only disk they stay, and do no harm
    for (const auto& file : fs::directory_iterator(folder_, ignored)) {
      const std::string name = file.path().filename();
      if (name.starts_with(kVolatilePrefix) && !name.starts_with(volatileStem() + ".")) {
        fs::remove(file, ignored);
      }
    }
  }

  void add(const model::Changes& changes, Batches& batches) const {
    model::forEachTable([&]<class Row>() {
      for (const auto& [key, change] : changes.of<Row>()) {
        const Batch::key_type place{Row::kName, encode(key)};
        if (Batch* batch = change.before() ? batches.of(storageOf(*change.before())) : nullptr) {
          (*batch)[place] = std::nullopt;
        }
        const Row* row = model_.find<Row>(key);
        if (Batch* batch = row != nullptr ? batches.of(storageOf(*row)) : nullptr) {
          (*batch)[place] = encode(*row);
        }
      }
    });
  }

  Result<> write(Batches batches) {
    if (batches.durable.empty()) {
      if (batches.fleeting.empty()) return {};
      return volatile_.write(batches.fleeting).map([&] { owed_ = {}; });
    }
    batches.fleeting.erase(carryPlace());
    std::optional<std::string>& carry = batches.durable[carryPlace()];
    if (!batches.fleeting.empty()) {
      if (auto made = volatile_.exists() ? Result<>() : volatile_.write({}); !made) return made;
      const std::string token = fmt::format("{:08x}{:08x}", random_(), random_());
      carry = encodeCarry({bootId_, token, batches.fleeting});
      batches.fleeting[carryPlace()] = token;
    }
    if (auto written = durable_.write(batches.durable); !written) return written;
    owed_ = {};
    // The change is safe now. If the volatile file cannot take its part yet, that is owed.
    if (!batches.fleeting.empty() && !volatile_.write(batches.fleeting)) {
      owed_.fleeting = std::move(batches.fleeting);
    }
    return {};
  }

  Descriptor lock_;
  fs::path folder_;
  std::string bootId_;
  const model::Model& model_;
  Database durable_;
  Database volatile_;
  Batches owed_;
  std::random_device random_;
};

}  // namespace

Result<std::unique_ptr<Store>> Store::open(const std::string& folder, const std::string& bootId,
                                           model::Model& model) {
  auto lock = lockFolder(folder);
  if (!lock) return passOn(lock);
  auto store = std::make_unique<SqliteStore>(std::move(*lock), fs::absolute(folder), bootId, model);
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
