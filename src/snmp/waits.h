#pragma once

#include <poll.h>

#include <chrono>
#include <optional>
#include <vector>

namespace agentd::snmp {

/// What the SNMP thread sleeps on at the end of one turn of its loop. Each of its parts does the
/// work that it can do without blocking, and adds here what it needs in order to go on.
class Waits {
 public:
  using Clock = std::chrono::steady_clock;

  void forInput(int descriptor) { descriptors_.push_back({descriptor, POLLIN, 0}); }
  void forRoom(int descriptor) { descriptors_.push_back({descriptor, POLLOUT, 0}); }
  void until(std::optional<Clock::time_point> time) {
    if (time && (!deadline_ || *time < *deadline_)) deadline_ = time;
  }

  /// Returns when a descriptor is ready or the earliest time has come.
  void sleep();
  /// Whether the last sleep() found input, or the end of it, at `descriptor`.
  [[nodiscard]] bool hasInput(int descriptor) const;
  void clear();

 private:
  std::vector<pollfd> descriptors_;
  std::optional<Clock::time_point> deadline_;
};

}  // namespace agentd::snmp
