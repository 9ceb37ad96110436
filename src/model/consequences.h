#pragma once

#include "verdict.h"

namespace agentd::model {

/// Makes the changes that the open transaction implies for its own rows and their neighbours.
/// Where one of them contradicts what the transaction wrote outright, that is a violation.
void applyImpliedChanges(Editor& editor, const Links& links, Verdict& verdict);

}  // namespace agentd::model
