#pragma once

#include <optional>

#include "persisting_editor.h"

namespace agentd::dataplane {

/// Stores what the daemon has changed on each link, so that it later restores only that.
class LinkUndoLog {
 public:
  explicit LinkUndoLog(const Context& context) : editor_(context) {}

  model::LinkUndo of(IfIndex link) const {
    const auto* row = editor_.model().find<model::LinkUndo>(link);
    return row != nullptr ? *row : model::LinkUndo{};
  }

  void set(IfIndex link, bool model::LinkUndo::* change, bool made) {
    model::LinkUndo row = of(link);
    row.*change = made;
    put(link, row);
  }

  void put(IfIndex link, const model::LinkUndo& row) {
    editor_.ensure<model::LinkUndo>(link,
                                    row == model::LinkUndo{} ? std::nullopt : std::optional(row));
    editor_.store();
  }

  void forgetAllBut(const model::Links& links) {
    editor_.eraseIf<model::LinkUndo>([&](IfIndex link) { return links.find(link) == nullptr; });
    editor_.store();
  }

 private:
  PersistingEditor editor_;
};

}  // namespace agentd::dataplane
