#pragma once

#include "dataplane/plan.h"
#include "interfaces.h"
#include "metering.h"
#include "status_board.h"

namespace agentd::dataplane {

/// Brings one label, or one row, into line.
class Reconciler {
 public:
  Reconciler(model::Model& model, Facts& facts, kernel::Kernel& kernel, Interfaces& interfaces,
             Metering& metering, StatusBoard& board)
      : editor_(model),
        facts_(facts),
        kernel_(kernel),
        interfaces_(interfaces),
        metering_(metering),
        board_(board) {}

  /// Returns whether it changed the kernel's route. Fails only for a refusal that is new.
  [[nodiscard]] Result<bool> reconcile(Label label);
  void review(const model::XcKey& key);

 private:
  [[nodiscard]] const model::Model& model() const { return editor_.model(); }
  void mirror(Label label);
  [[nodiscard]] Result<bool> reconcileOwn(Label label, const Plan& plan);
  [[nodiscard]] Result<> write(Label label, const std::optional<kernel::Route>& wanted);

  model::Editor editor_;
  Facts& facts_;
  kernel::Kernel& kernel_;
  Interfaces& interfaces_;
  Metering& metering_;
  StatusBoard& board_;
};

}  // namespace agentd::dataplane
