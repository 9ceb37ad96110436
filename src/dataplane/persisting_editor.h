#pragma once

#include <utility>

#include "dataplane/dataplane.h"

namespace agentd::dataplane {

/// An editor for the dataplane's own changes to the model, which are stored as they are finished.
class PersistingEditor : public model::Editor {
 public:
  PersistingEditor(model::Model& model, Remember remember)
      : Editor(model), remember_(std::move(remember)) {}

  model::Changes store() {
    model::Changes changes = finish();
    if (!changes.empty()) remember_(changes);
    return changes;
  }

 private:
  Remember remember_;
};

}  // namespace agentd::dataplane
