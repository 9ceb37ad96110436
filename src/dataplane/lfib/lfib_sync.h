#pragma once

#include <absl/container/inlined_vector.h>

#include <utility>

#include "links/interfaces.h"
#include "plan.h"
#include "private_routes.h"
#include "xc_status_tracker.h"

namespace agentd::dataplane {

/// Brings one label, or one row, into line. What follows from that goes into `backlog`.
class LfibSync {
 public:
  LfibSync(model::Model& model, Facts& facts, RouteWriter& writer, PrivateRoutes& privateRoutes,
           Interfaces& interfaces, DatapathSync& metering, XcStatusTracker& board)
      : model_(model),
        facts_(facts),
        writer_(writer),
        privateRoutes_(privateRoutes),
        interfaces_(interfaces),
        metering_(metering),
        board_(board) {}

  /// Returns whether it changed the kernel's route. Fails only for a refusal that is new.
  [[nodiscard]] Result<bool> reconcile(Label label, WorkQueue& queue);
  void review(const model::XcKey& key, WorkQueue& queue);

 private:
  /// The in-segments that want a label, each with its plan.
  using Plans = absl::InlinedVector<std::pair<model::Index, LfibEntry>, 1>;

  [[nodiscard]] Plans plansAt(Label label) const;
  void mirror(Label label, const kernel::Route* foreign);
  [[nodiscard]] Result<bool> reconcileOwn(Label label, const Plans& plans, WorkQueue& queue);
  [[nodiscard]] Result<bool> install(Label label, const kernel::Route& route, const Plans& plans);
  /// Describes the route that the kernel has, which is not the one that was wanted.
  void describeLeftover(Label label, const Plans& plans);

  model::Model& model_;
  Facts& facts_;
  RouteWriter& writer_;
  PrivateRoutes& privateRoutes_;
  Interfaces& interfaces_;
  DatapathSync& metering_;
  XcStatusTracker& board_;
};

}  // namespace agentd::dataplane
