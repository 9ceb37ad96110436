// Other programs' routes as read-only rows. Every index is worked out from the route alone, so it
// is the same after a restart, and no other route or next hop has a say in it.
#pragma once

#include <absl/container/inlined_vector.h>

#include "state/kernel_cache.h"
#include "model/model.h"

namespace agentd::dataplane {

/// What mirroring a route has touched. Such rows are neither stored nor undone, so they need no
/// journal, and a full LFIB is taken in sooner without one.
struct Mirrored {
  /// That of each next hop, in the route's order; none for a hop that ends the LSP here.
  model::Indexes outSegments;
  model::XcKeys formerRows;
  /// Those that may have got their first out-segment, or lost their last.
  absl::InlinedVector<model::LinkName, 2> links;
};

/// Makes the rows for `label` those of `route`, or none for null.
[[nodiscard]] Mirrored mirrorForeignRoute(model::Model& model, const Facts& facts, Label label,
                                          const kernel::Route* route);

}  // namespace agentd::dataplane
