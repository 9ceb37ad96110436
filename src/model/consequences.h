#pragma once

#include "verdict.h"

namespace agentd::model {

/// Makes the changes that the open transaction implies for its own rows and their neighbours.
/// Where one of them contradicts what the transaction wrote outright, that is a violation.
void drawConsequences(Editor& editor, const Links& links, Verdict& verdict);

}  // namespace agentd::model
