#pragma once

#include <algorithm>
#include <chrono>
#include <optional>

namespace agentd {

/// When something is due, if it is.
using Deadline = std::optional<std::chrono::steady_clock::time_point>;

[[nodiscard]] inline Deadline earlier(Deadline one, Deadline other) {
  return one && other ? std::min(one, other) : std::max(one, other);
}

}  // namespace agentd
