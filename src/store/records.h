// Converts between the model's rows and the records of the two databases.
#pragma once

#include <optional>
#include <string_view>

#include "base/result.h"
#include "database.h"
#include "model/editor.h"

namespace agentd::store {

struct Batches {
  Batch durable;
  Batch inMemory;

  /// Adds the rows that `changes` names, as they are in `model`.
  void add(const model::Changes& changes, const model::Model& model);
  [[nodiscard]] static Batches ofAll(const model::Model& model);
};

/// Puts one record into the model. Without a value, removes the volatile row that has its key.
/// Returns false, and changes nothing, where a volatile record meets a nonVolatile row.
[[nodiscard]] Result<bool> applyRecord(model::Model& model, std::string_view table,
                                       std::string_view key, std::optional<std::string_view> value);

}  // namespace agentd::store
