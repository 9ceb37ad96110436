#pragma once

#include <absl/container/inlined_vector.h>

#include <utility>

#include "datapath/counters.h"
#include "links/interfaces.h"
#include "private_routes.h"
#include "xc_status_tracker.h"

namespace agentd::dataplane {

/// Makes the kernel's route and the eBPF entries at one label what the rows call for.
class LfibSync {
 public:
  struct Writers {
    RouteWriter& routes;
    PrivateRoutes& privateRoutes;
    Interfaces& interfaces;
    EntryWriter& entries;
    Counters& counters;
    XcStatusTracker& statuses;
  };

  LfibSync(const Context& context, const Writers& writers)
      : model_(context.model), state_(context.state), writers_(writers) {}

  /// Returns whether it changed the kernel's route. Fails only for a refusal that is new.
  [[nodiscard]] Result<bool> syncLabel(Label label, WorkQueue& queue);

 private:
  /// The active in-segments with one label, each with its plan.
  using Plans = absl::InlinedVector<std::pair<model::Index, LfibEntry>, 1>;

  /// `foreign` is null unless another program has a route at the label.
  void mirror(Label label, const kernel::Route* foreign);
  [[nodiscard]] Result<bool> syncOwnLabel(Label label, const Plans& plans, WorkQueue& queue);
  [[nodiscard]] Result<bool> install(Label label, const kernel::Route& route, const Plans& plans);
  /// Programs counting for the kernel's route, if any, where that is not the planned one.
  void countPresentRoute(Label label, const Plans& plans);

  model::Model& model_;
  const State& state_;
  Writers writers_;
};

}  // namespace agentd::dataplane
