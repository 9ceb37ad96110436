// Mirrors other programs' routes as read-only rows. Each index is derived from the route alone, so
// it is the same after a restart, whatever other routes there are.
#pragma once

#include <absl/container/inlined_vector.h>

#include "model/model.h"
#include "state/kernel_cache.h"

namespace agentd::dataplane {

/// What mirroring a route has changed. Such rows are never stored or undone, so they bypass the
/// journal, which makes reading a full LFIB faster.
struct Mirrored {
  /// The out-segment of each next hop, in the route's order; none for a hop that ends the LSP here.
  model::Indexes outSegments;
  model::XcKeys formerRows;
  /// The links that may have gained their first out-segment, or lost their last.
  absl::InlinedVector<model::LinkName, 2> links;
};

/// Replaces the mirrored rows at `label` by those of `route`. Null removes them.
[[nodiscard]] Mirrored mirrorForeignRoute(model::Model& model, const model::Links& links,
                                          Label label, const kernel::Route* route);

}  // namespace agentd::dataplane
