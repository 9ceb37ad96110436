// Rows on disk, for every table of the model alike.
//
// nonVolatile rows are in rows.db, which is synced at every change. Volatile rows are in a file
// that bears the boot's id and is never synced: it outlasts the daemon, and after a reboot, which
// may have left it in any state, it is deleted unread. A change to both files is atomic because
// rows.db is written first, with a copy of the volatile part, which the next start applies if the
// daemon died before it could.
#pragma once

#include <memory>
#include <string>

#include "base/result.h"
#include "model/editor.h"

namespace agentd::store {

class Store {
 public:
  /// Takes the folder for this process alone, making it if need be, and reads its rows into
  /// `model`. A store that is damaged or of a newer format is refused and left as it is. A new one
  /// puts a model::SharedKernel there. `model` must outlive the store.
  [[nodiscard]] static Result<std::unique_ptr<Store>> open(const std::string& folder,
                                                           const std::string& bootId,
                                                           model::Model& model);
  Store() = default;
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store() = default;

  /// Writes the rows that `changes` names, as they are in the model now: all of them, or none.
  [[nodiscard]] virtual Result<> save(const model::Changes& changes) = 0;
  /// As save(), for changes that cannot be refused. What fails is owed, and goes with the next
  /// save.
  [[nodiscard]] virtual Result<> saveOrOwe(const model::Changes& changes) = 0;
  [[nodiscard]] virtual bool owes() const = 0;
};

/// The kernel's id of this boot.
[[nodiscard]] Result<std::string> currentBootId();

}  // namespace agentd::store
