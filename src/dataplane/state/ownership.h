// Decides which of the daemon's routes and tunnel interfaces in the kernel belong to this store.
//
// Normally all do, and those without a row are removed. But a new store cannot have made any, so
// those that it finds belong to another store and are left alone. From then until a reboot or a
// flush, this store records what it makes, and removes nothing else.
#pragma once

#include <optional>

#include "persisting_editor.h"

namespace agentd::dataplane {

class Ownership {
 public:
  Ownership(const Context& context, model::OrderedSet<Label>& inherited)
      : state_(context.state), kernel_(context.kernel), editor_(context), inherited_(inherited) {}

  /// Finds and logs what belongs to another store. Must come before anything is written or stored.
  void findInherited();

  /// Records that `route` is about to be written at `label`, or that the route has been removed.
  void noteRoute(Label label, const std::optional<kernel::Route>& route);
  void noteTunnelEnd(IfIndex end, bool exists);
  bool ownsTunnelEnd(IfIndex end) const;
  bool ownsFtn() const;
  /// Records that this store is about to write FTN rules.
  void claimFtn();

 private:
  bool isShared() const;
  bool ownsRoute(Label label, const kernel::Route& route) const;

  const State& state_;
  kernel::Kernel& kernel_;
  PersistingEditor editor_;
  model::OrderedSet<Label>& inherited_;
};

}  // namespace agentd::dataplane
