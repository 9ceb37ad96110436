#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "state/kernel_cache.h"

namespace agentd::dataplane {

/// Logs the labelled packets that the kernel drops on each link, with the likely remedy.
class LinkDrops {
 public:
  LinkDrops(const Facts& facts, kernel::Kernel& kernel) : facts_(facts), kernel_(kernel) {}

  /// The first call only notes what was dropped before the daemon ran.
  void work(model::Clock::time_point now);
  [[nodiscard]] std::optional<model::Clock::time_point> nextWork() const {
    return facts_.mpls ? std::optional(next_) : std::nullopt;
  }

 private:
  /// One kind of drop on one link.
  struct Logged {
    std::uint64_t count = 0;
    model::Clock::time_point quietUntil{};
  };

  const Facts& facts_;
  kernel::Kernel& kernel_;
  bool isFirst_ = true;
  model::Clock::time_point next_;
  model::OrderedMap<std::pair<IfIndex, size_t>, Logged> logged_;
};

}  // namespace agentd::dataplane
