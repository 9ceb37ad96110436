#pragma once

#include "verdict.h"

namespace agentd::model {

/// Makes the changes that the open transaction implies for its own rows and their neighbours. An
/// implied change that contradicts a value which the transaction wrote is a violation.
void applyImpliedChanges(Editor& editor, const Links& links, Verdict& verdict);

}  // namespace agentd::model
