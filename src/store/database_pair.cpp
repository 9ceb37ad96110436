#include "database_pair.h"

#include <optional>
#include <random>
#include <utility>

#include "codec.h"
#include "model/editor.h"
#include "model/rules.h"

namespace agentd::store {
namespace {

/// The name of the record that makes a change to both files atomic. In rows.db it has the volatile
/// part of the last change. In the volatile file it has the token of the last part applied.
constexpr std::string_view kCarry = "carry";

struct Carry {
  std::string bootId;
  std::string token;
  Batch batch;
};

Batch::key_type carryPlace() { return {std::string(kCarry), {}}; }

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

/// Applies a record. If a nonVolatile row has a volatile record's key, `owed` gets its deletion.
Result<> loadRecord(model::Model& model, std::string_view table, std::string_view key,
                    std::optional<std::string_view> value, Batch& owed) {
  return applyRecord(model, table, key, value).transform([&](bool applied) {
    if (!applied) owed[Batch::key_type{table, key}] = std::nullopt;
  });
}

}  // namespace

std::string volatileNameOf(const std::string& bootId) {
  return std::format("{}{}.db", kVolatilePrefix, bootId);
}

DatabasePair::DatabasePair(std::string folder, std::string bootId)
    : folder_(std::move(folder)),
      bootId_(std::move(bootId)),
      durable_(std::format("{}/{}", folder_, kDurableName), Database::Sync::always),
      volatile_(folder_ + "/" + volatileNameOf(bootId_), Database::Sync::never) {}

bool DatabasePair::wasBlank() const {
  return !durable_.exists() && !isThere(commitsFileOf(durable_.path())) &&
         !isThere(commitsFileOf(volatile_.path())) && volatile_.moment().commits == 0 &&
         volatile_.reading().stamp.sum == 0;
}

std::string DatabasePair::mismatch() const {
  const Stamp& durable = durable_.reading().stamp;
  const Stamp& inMemory = volatile_.reading().stamp;
  if (!durable_.exists() && (inMemory.peer.commits != 0 || isThere(commitsFileOf(durable_.path()))))
    return std::format("{:?} is missing, and with it all nonVolatile rows", durable_.path());
  if (inMemory.peer.file != 0 && !durable.isEarly() && inMemory.peer.file != durable.own.file)
    return std::format("{:?} is from another store than {:?}", durable_.path(), volatile_.path());
  if (inMemory.peer.commits > durable.own.commits)
    return std::format("{:?} is older than {:?}", durable_.path(), volatile_.path());
  if (durable.peer.file == inMemory.own.file && durable.peer.commits > inMemory.own.commits &&
      !inMemory.isEarly())
    return std::format("{:?} is older than {:?}", volatile_.path(), durable_.path());
  return {};
}

Result<DatabasePair::Loaded> DatabasePair::load(model::Model& model) {
  Loaded loaded;
  Carry carry;
  std::string appliedToken;
  Result<> read = durable_.readAll([&](auto table, auto key, auto value) {
    if (table != kCarry) return loadRecord(model, table, key, value, loaded.owed);
    return decodeCarry(value).transform([&](Carry decoded) { carry = std::move(decoded); });
  });
  if (!read) return passOn(read);
  read = volatile_.readAll([&](auto table, auto key, auto value) {
    if (table != kCarry) return loadRecord(model, table, key, value, loaded.owed);
    appliedToken = value;
    return Result<>();
  });
  if (!read) return passOn(read);

  for (const Database* database : {&durable_, &volatile_}) {
    if (database->reading().log != Reading::Log::stray) continue;
    loaded.warnings.push_back(std::format(
        "{:?} is not the log of the file that is now beside it, so its changes are left out",
        logOf(database->path())));
  }
  if (!volatile_.exists() && isThere(commitsFileOf(volatile_.path()))) {
    loaded.warnings.push_back(
        std::format("{:?} is missing, and with it all volatile rows", volatile_.path()));
    loaded.isWhole = false;
  }
  const std::string mixed = mismatch();
  loaded.isWhole &= mixed.empty();
  if (!mixed.empty()) loaded.warnings.push_back(mixed + "; the volatile rows that fit are kept");
  // Do not replay the last change into a mismatched volatile file, or after that was removed.
  if (!mixed.empty() || !volatile_.exists()) carry.batch.clear();
  if (carry.bootId == bootId_ && carry.token != appliedToken) {
    for (const auto& [place, value] : carry.batch) {
      loaded.owed[place] = value;
      if (read = loadRecord(model, place.first, place.second, value, loaded.owed); !read)
        return passOn(read);
    }
    loaded.owed[carryPlace()] = carry.token;
  }
  if (auto fitted = dropInvalidRows(model, loaded); !fitted) return passOn(fitted);
  return loaded;
}

Result<> DatabasePair::dropInvalidRows(model::Model& model, Loaded& loaded) const {
  if (!model::validateAll(model)) return {};
  model::Editor editor(model);
  for (const std::string& row : model::removeUnfitVolatileRows(editor))
    loaded.warnings.push_back("left out the volatile " + row);
  if (const auto violation = model::validateAll(model)) {
    return failure(
        "the store in {:?} breaks a rule: {}. It has not been changed, and neither has any route. "
        "Restore it from a backup with --restore, or move it away to start without its rows",
        folder_, violation->reason);
  }
  Batches owed{{}, std::move(loaded.owed)};
  owed.add(editor.finish(), model);
  loaded.owed = std::move(owed.inMemory);
  return {};
}

Result<> DatabasePair::checkUndisturbed() const {
  return durable_.checkUndisturbed().and_then([&] { return volatile_.checkUndisturbed(); });
}

Result<Batch> DatabasePair::write(Batches batches) {
  const auto writeVolatile = [&](const Batch& batch) {
    return volatile_.write(batch, durable_.moment());
  };
  if (batches.durable.empty())
    return writeVolatile(batches.inMemory).transform([] { return Batch(); });
  batches.inMemory.erase(carryPlace());
  std::optional<std::string>& carry = batches.durable[carryPlace()];
  if (!batches.inMemory.empty()) {
    if (auto made = volatile_.exists() ? Result<>() : writeVolatile({}); !made) return passOn(made);
    std::random_device random;
    const std::string token = std::format("{:08x}{:08x}", random(), random());
    carry = encodeCarry({bootId_, token, batches.inMemory});
    batches.inMemory[carryPlace()] = token;
  }
  if (auto written = durable_.write(batches.durable, volatile_.moment()); !written)
    return passOn(written);
  // The change is safe now, whether or not the volatile file takes its part.
  if (batches.inMemory.empty() || writeVolatile(batches.inMemory)) return Batch();
  return std::move(batches.inMemory);
}

Result<> DatabasePair::writeNew(const Batches& batches) {
  return durable_.write(batches.durable, {})
      .and_then([&] { return volatile_.write(batches.inMemory, durable_.moment()); })
      .and_then([&] { return durable_.close(); })
      .and_then([&] { return volatile_.close(); });
}

}  // namespace agentd::store
