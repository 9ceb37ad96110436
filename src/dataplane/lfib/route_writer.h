#pragma once

#include <optional>

#include "state/ownership.h"

namespace agentd::dataplane {

/// Writes MPLS routes into the kernel, and records which of them the kernel refuses.
class RouteWriter {
 public:
  RouteWriter(const Context& context, Refusals& refusals, KernelCache& cache, Ownership& ownership)
      : context_(context), refusals_(refusals), cache_(cache), ownership_(ownership) {}

  /// Returns whether it changed the route. Fails only for a refusal that is new.
  [[nodiscard]] Result<bool> ensure(Label label, const std::optional<kernel::Route>& wanted);
  /// Records a failure that came before the route could be tried. Returns as ensure() does.
  [[nodiscard]] Result<bool> refuse(Label label, const Refusal& refusal);
  void forgetRefusal(Label label) { refusals_.erase(label); }

 private:
  [[nodiscard]] Result<> write(Label label, const std::optional<kernel::Route>& wanted);

  const Context& context_;
  Refusals& refusals_;
  KernelCache& cache_;
  Ownership& ownership_;
};

}  // namespace agentd::dataplane
