#pragma once

#include <string>

#include "model/editor.h"

namespace agentd::daemon {

/// What a SET changed, for its line in the log: LSPs in the words of an `lsp` line, tunnels by
/// name. `model` is as the SET left it. Empty if nothing changed that a manager can see.
[[nodiscard]] std::string summarise(const model::Model& model, const model::Changes& changes);

}  // namespace agentd::daemon
