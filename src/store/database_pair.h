#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "database.h"
#include "model/model.h"
#include "records.h"

namespace agentd::store {

inline constexpr std::string_view kDurableName = "rows.db";
inline constexpr std::string_view kVolatilePrefix = "volatile-";

[[nodiscard]] std::string volatileNameOf(const std::string& bootId);

/// The two databases of a folder, read and written as one. store.h says how.
class DatabasePair {
 public:
  struct Loaded {
    /// What the volatile file must yet be told in order to agree with the model.
    Batch owed;
    /// Whatever the rows may differ in from what the operator expects.
    std::vector<std::string> warnings;
    /// Neither file is missing, and they belong together.
    bool isWhole = true;
  };

  DatabasePair(std::string folder, std::string bootId);

  /// Changes no file.
  [[nodiscard]] Result<Loaded> load(model::Model& model);
  /// Returns the part that is safe in rows.db, but that the volatile file could not take yet.
  [[nodiscard]] Result<Batch> write(Batches batches);
  /// Fills two files that do not exist yet, and closes them.
  [[nodiscard]] Result<> writeNew(const Batches& batches);
  [[nodiscard]] Result<> checkUndisturbed() const;

  /// Whether load() found nothing that a daemon has stored.
  [[nodiscard]] bool wasBlank() const;
  /// Whether load() took changes to rows.db from its log.
  [[nodiscard]] bool wasLeftOpen() const { return durable_.reading().log == Reading::Log::applied; }

 private:
  /// Why the two are not from one moment of one store; empty if they are.
  [[nodiscard]] std::string mismatch() const;
  [[nodiscard]] Result<> leaveOutMisfits(model::Model& model, Loaded& loaded) const;

  std::string folder_;
  std::string bootId_;
  Database durable_;
  Database volatile_;
};

}  // namespace agentd::store
