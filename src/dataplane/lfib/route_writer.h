#pragma once

#include <optional>

#include "state/kernel_cache.h"
#include "state/ownership.h"

namespace agentd::dataplane {

/// Writes routes, and keeps the facts in step with what the kernel answers.
class RouteWriter {
 public:
  RouteWriter(Facts& facts, kernel::Kernel& kernel, Ownership& ownership)
      : facts_(facts), kernel_(kernel), ownership_(ownership) {}

  /// Returns whether it changed the route. Fails only for a refusal that is new.
  [[nodiscard]] Result<bool> ensure(Label label, const std::optional<kernel::Route>& wanted);
  /// Records a refusal that came before the route could be tried, and answers as ensure().
  [[nodiscard]] Result<bool> refuse(Label label, const Refusal& refusal);

 private:
  [[nodiscard]] Result<> write(Label label, const std::optional<kernel::Route>& wanted);

  Facts& facts_;
  kernel::Kernel& kernel_;
  Ownership& ownership_;
};

}  // namespace agentd::dataplane
