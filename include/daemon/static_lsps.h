#pragma once

#include "daemon/config.h"
#include "model/rules.h"

namespace agentd::daemon {

/// Replaces the model's permanent rows with those of `config`, and returns the changes. If the
/// result would break a rule, the model is left unchanged and the error names the line.
[[nodiscard]] Result<model::Changes> applyStaticLsps(model::Model& model, const Config& config,
                                                     const model::Links& links);

}  // namespace agentd::daemon
