#pragma once

#include "verdict.h"

namespace agentd::model {

/// Makes the changes that the open transaction implies for its own rows and their neighbours. An
/// implied change that contradicts a value which the transaction wrote is a violation.
void applyImpliedChanges(Editor& editor, const Links& links, Verdict& verdict);

/// Carries out each FtnMapping::Request, and takes destroyed rules out of their lists.
void editFtnLists(Editor& editor, Verdict& verdict);

/// Spreads nonVolatile until every row is at least as durable as those that refer to it, and a
/// cross-connect, its segments and its stack agree. Nothing is demoted by implication: that would
/// lose rows which nobody asked to lose.
void promote(Editor& editor, Verdict& verdict);

}  // namespace agentd::model
