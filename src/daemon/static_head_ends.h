#pragma once

#include "daemon/config.h"
#include "model/editor.h"

namespace agentd::daemon {

/// Replaces the rows of earlier `tunnel` and `ftn` lines by those of `config`. Each index is
/// derived from its line, so that a row keeps its index and its counters when other lines change.
void putStaticHeadEnds(model::Editor& editor, const Config& config);

}  // namespace agentd::daemon
