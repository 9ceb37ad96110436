#pragma once

#include <poll.h>

#include <algorithm>
#include <chrono>
#include <ctime>
#include <optional>
#include <vector>

namespace agentd::snmp {

/// The descriptors and the deadline that the SNMP thread sleeps on after each turn of its loop.
/// Each component does what it can without blocking, and adds here what it is waiting for.
class Waits {
 public:
  using Clock = std::chrono::steady_clock;

  void forInput(int descriptor) { descriptors_.push_back({descriptor, POLLIN, 0}); }
  void forRoom(int descriptor) { descriptors_.push_back({descriptor, POLLOUT, 0}); }
  void until(std::optional<Clock::time_point> time) {
    if (time && (!deadline_ || *time < *deadline_)) deadline_ = time;
  }

  /// Returns when a descriptor is ready or the earliest time has come.
  void sleep() {
    timespec limit{};
    if (deadline_) {
      const Clock::duration left = std::max(*deadline_ - Clock::now(), Clock::duration{});
      const auto seconds = std::chrono::floor<std::chrono::seconds>(left);
      limit = {seconds.count(), std::chrono::nanoseconds(left - seconds).count()};
    }
    ::ppoll(descriptors_.data(), descriptors_.size(), deadline_ ? &limit : nullptr, nullptr);
  }

  /// Whether the last sleep() found input or end-of-file at `descriptor`.
  bool hasInput(int descriptor) const {
    return std::ranges::any_of(descriptors_, [&](const pollfd& each) {
      return each.fd == descriptor && each.events == POLLIN && each.revents != 0;
    });
  }

 private:
  std::vector<pollfd> descriptors_;
  std::optional<Clock::time_point> deadline_;
};

}  // namespace agentd::snmp
