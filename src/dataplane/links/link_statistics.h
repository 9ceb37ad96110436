#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "part.h"

namespace agentd::dataplane {

/// Reads the kernel's MPLS statistics of each link.
class LinkStatistics {
 public:
  LinkStatistics(const State& state, kernel::Kernel& kernel) : state_(state), kernel_(kernel) {}

  /// Index zero gives the total of all links, which never falls.
  [[nodiscard]] std::optional<model::LinkCounters> countersOf(IfIndex link);
  /// Keeps the last counts of a deleted link in the total.
  void forget(IfIndex link);

  /// Logs new drops with their likely remedy. Those from before the daemon ran are not logged.
  void onTimer(Clock::time_point now);
  Deadline nextDeadline() const { return state_.kernel.mpls ? std::optional(next_) : std::nullopt; }

 private:
  /// One kind of drop on one link.
  struct Logged {
    std::uint64_t count = 0;
    Clock::time_point quietUntil{};
  };

  const State& state_;
  kernel::Kernel& kernel_;
  bool isFirst_ = true;
  Clock::time_point next_;
  model::OrderedMap<std::pair<IfIndex, size_t>, Logged> logged_;
  model::OrderedMap<IfIndex, model::LinkCounters> counters_;  ///< as last read
  model::LinkCounters ofLostLinks_;
};

}  // namespace agentd::dataplane
