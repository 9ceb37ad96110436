// store/ keeps the rows of every table of the model on disk. It uses only base/ and model/.
//
// nonVolatile rows are in rows.db, which is synced at every change. Volatile rows are in a file
// named after the boot ID, which is never synced. That file survives a restart of the daemon, but a
// reboot may corrupt it, so it is then deleted unread. A change to both files is atomic: rows.db is
// written first with a copy of the volatile part, which the next start applies if it is missing.
#pragma once

#include <memory>
#include <string>

#include "base/result.h"
#include "model/editor.h"

namespace agentd::store {

class Store {
 public:
  /// Locks the folder, creating it if necessary, and reads its rows into `model`, which must
  /// outlive the store. A damaged store, or one of a newer format, is refused and left unchanged.
  /// If the store is new, a model::SharedKernel row is added to `model`.
  [[nodiscard]] static Result<std::unique_ptr<Store>> open(const std::string& folder,
                                                           const std::string& bootId,
                                                           model::Model& model);
  Store() = default;
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store() = default;

  /// Writes the rows that `changes` names, as they are in the model now: all of them, or none.
  [[nodiscard]] virtual Result<> save(const model::Changes& changes) = 0;
  /// Like save(), for changes that cannot be refused. A failed write is retried by the next save.
  [[nodiscard]] virtual Result<> saveOrOwe(const model::Changes& changes) = 0;
  virtual bool owes() const = 0;
};

[[nodiscard]] Result<std::string> currentBootId();

}  // namespace agentd::store
