#include "records.h"

#include <utility>

#include "codec.h"

namespace agentd::store {
namespace {

/// Returns null for rows that are not stored, because they end with the daemon or each start
/// recreates them.
template <class Row>
Batch* batchFor(const Row& row, Batches& batches) {
  if constexpr (requires { Row::kIsNeverStored; }) return nullptr;
  if (storageOf(row) == model::Storage::nonVolatile) return &batches.durable;
  return storageOf(row) == model::Storage::inMemory ? &batches.inMemory : nullptr;
}

}  // namespace

void Batches::add(const model::Changes& changes, const model::Model& model) {
  model::forEachTable([&]<class Row>() {
    for (const auto& [key, change] : changes.of<Row>()) {
      const Batch::key_type place{Row::kName, encode(key)};
      if (Batch* batch = change.before() ? batchFor(*change.before(), *this) : nullptr)
        (*batch)[place] = std::nullopt;
      const Row* row = model.find<Row>(key);
      if (Batch* batch = row != nullptr ? batchFor(*row, *this) : nullptr)
        (*batch)[place] = encode(*row);
    }
  });
}

Batches Batches::ofAll(const model::Model& model) {
  Batches batches;
  model::forEachTable([&]<class Row>() {
    for (const auto& [key, row] : model.table<Row>()) {
      if (Batch* batch = batchFor(row, batches))
        (*batch)[Batch::key_type{Row::kName, encode(key)}] = encode(row);
    }
  });
  return batches;
}

Result<bool> applyRecord(model::Model& model, std::string_view table, std::string_view key,
                         std::optional<std::string_view> value) {
  using model::Storage;
  bool understood = false;
  bool applied = false;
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
    applied = true;
  });
  if (!understood) return failure("it has a record of {:?} that this version does not know", table);
  return applied;
}

}  // namespace agentd::store
