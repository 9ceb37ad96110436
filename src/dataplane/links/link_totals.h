#pragma once

#include <optional>

#include "kernel/kernel.h"

namespace agentd::dataplane {

/// The kernel's MPLS statistics of each link, and their total, which never falls.
class LinkTotals {
 public:
  explicit LinkTotals(kernel::Kernel& kernel) : kernel_(kernel) {}

  /// Index zero gives the total.
  [[nodiscard]] std::optional<model::LinkCounters> countersOf(model::IfIndex link);
  /// Keeps the last counts of a deleted link in the total.
  void forget(model::IfIndex link);

 private:
  kernel::Kernel& kernel_;
  model::OrderedMap<model::IfIndex, model::LinkCounters> counters_;  ///< as last read
  model::LinkCounters ofLostLinks_;
};

}  // namespace agentd::dataplane
