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

/// The timeout for poll().
[[nodiscard]] inline int pollTimeout(Deadline until) {
  if (!until) return -1;
  const auto now = std::chrono::steady_clock::now();
  return static_cast<int>(
      std::chrono::ceil<std::chrono::milliseconds>(std::max(*until, now) - now).count());
}

}  // namespace agentd
