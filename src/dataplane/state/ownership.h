// Which of the routes and tunnel interfaces that bear the daemon's marks are this store's.
//
// As a rule all are, and those that no row accounts for are removed. But a new store cannot have
// made any. If it finds some, they belong to another store and are left as they are. From then on,
// until a reboot or a flush, this store lists what it makes, and removes nothing else.
#pragma once

#include <optional>
#include <utility>

#include "kernel_cache.h"
#include "persisting_editor.h"

namespace agentd::dataplane {

class Ownership {
 public:
  Ownership(model::Model& model, Facts& facts, Remember remember)
      : editor_(model, std::move(remember)), facts_(facts) {}

  /// Fills in Facts::inherited, and logs it. Must come before anything is written or stored.
  void settle(model::LabelRange privateLabels);

  /// Takes in that `route` is about to be at `label`, or that there is none any more.
  void noteRoute(Label label, const std::optional<kernel::Route>& route);
  void noteTunnelEnd(IfIndex end, bool exists);
  [[nodiscard]] bool ownsTunnelEnd(IfIndex end) const;

 private:
  [[nodiscard]] bool isShared() const;
  [[nodiscard]] bool accountsFor(Label label, const kernel::Route& route) const;

  PersistingEditor editor_;
  Facts& facts_;
};

}  // namespace agentd::dataplane
