#pragma once

#include "part.h"

namespace agentd::dataplane {

/// An editor for the rows that the dataplane writes itself, outside any SET.
class PersistingEditor : public model::Editor {
 public:
  explicit PersistingEditor(const Context& context)
      : Editor(context.model), persist_(context.persist) {}

  /// Ends the transaction, and writes it to the store.
  model::Changes store() {
    model::Changes changes = finish();
    if (!changes.empty()) persist_(changes);
    return changes;
  }

 private:
  const Persist& persist_;
};

}  // namespace agentd::dataplane
