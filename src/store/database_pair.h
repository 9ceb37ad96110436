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

/// The two databases of a folder, read and written as one. store.h describes the scheme.
class DatabasePair {
 public:
  struct Loaded {
    /// The changes that the volatile file still needs in order to match the model.
    Batch owed;
    /// Each way in which the rows may differ from what the operator expects.
    std::vector<std::string> warnings;
    /// Neither file is missing, and they belong together.
    bool isWhole = true;
  };

  DatabasePair(std::string folder, std::string bootId);

  /// Changes no file.
  [[nodiscard]] Result<Loaded> load(model::Model& model);
  /// Returns the volatile changes that are safe in rows.db but not yet in the volatile file.
  [[nodiscard]] Result<Batch> write(Batches batches);
  /// Fills two files that do not exist yet, and closes them.
  [[nodiscard]] Result<> writeNew(const Batches& batches);
  [[nodiscard]] Result<> checkUndisturbed() const;

  /// Whether load() found nothing that a daemon has stored.
  bool wasBlank() const;
  /// Whether load() took changes to rows.db from its log.
  bool wasLeftOpen() const { return durable_.reading().log == Reading::Log::applied; }

 private:
  /// Explains why the two files are not a matching pair; empty if they are.
  std::string mismatch() const;
  [[nodiscard]] Result<> dropInvalidRows(model::Model& model, Loaded& loaded) const;

  std::string folder_;
  std::string bootId_;
  Database durable_;
  Database volatile_;
};

}  // namespace agentd::store
