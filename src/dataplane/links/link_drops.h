#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "part.h"

namespace agentd::dataplane {

/// Logs the labelled packets that the kernel drops on each link, with the likely remedy.
class LinkDrops {
 public:
  LinkDrops(const State& state, kernel::Kernel& kernel) : state_(state), kernel_(kernel) {}

  /// The first call only notes what was dropped before the daemon ran.
  void onTimer(Clock::time_point now);
  [[nodiscard]] Deadline nextDeadline() const {
    return state_.kernel.mpls ? std::optional(next_) : std::nullopt;
  }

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
};

}  // namespace agentd::dataplane
