// Other programs' routes as read-only rows. Every index is worked out from the route alone, so it
// is the same after a restart, and no other route or next hop has a say in it.
#pragma once

#include "dataplane/facts.h"
#include "model/editor.h"

namespace agentd::dataplane {

/// The out-segment of each next hop, in the route's order; none for a hop that ends the LSP here.
[[nodiscard]] model::Indexes foreignOutSegments(Label label, const kernel::Route& route);

/// Makes the rows for `label` those of its foreign route, or none if it has no such route.
void mirrorForeignRoute(model::Editor& editor, const Facts& facts, Label label);

}  // namespace agentd::dataplane
