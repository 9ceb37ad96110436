#pragma once

#include "daemon/config.h"
#include "model/rules.h"

namespace agentd::daemon {

/// Makes the model's permanent rows those of `config`, and returns what that changed. If the result
/// would break a rule, the model stays as it was and the error names the line.
[[nodiscard]] Result<model::Changes> applyStaticLsps(model::Model& model, const Config& config,
                                                     const model::Links& links);

}  // namespace agentd::daemon
