#pragma once

#include <string>

#include "model/editor.h"

namespace agentd::daemon {

/// Describes what a SET changed, for the log: LSPs in the syntax of an `lsp` line, and tunnels by
/// name. `model` is the state after the SET. The text is empty if no visible value changed.
[[nodiscard]] std::string summarise(const model::Model& model, const model::Changes& changes);

}  // namespace agentd::daemon
