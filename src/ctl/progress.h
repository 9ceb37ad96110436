#pragma once

#include <unistd.h>

#include <chrono>
#include <cstddef>
#include <format>
#include <print>
#include <utility>

namespace agentd::ctl {

/// Shows a running count on standard error, if that is a terminal and the work takes long.
class Progress {
 public:
  template <class... Args>
  void show(std::format_string<Args...> format, Args&&... args) {
    if (!onTerminal_ || Clock::now() < due_) return;
    std::print(stderr, "\r{}\x1b[K", std::format(format, std::forward<Args>(args)...));
    shown_ = true;
    due_ = Clock::now() + kPeriod;
  }

  void clear() {
    if (std::exchange(shown_, false)) std::print(stderr, "\r\x1b[K");
  }

  void stop() {
    clear();
    onTerminal_ = false;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPeriod{250};

  bool onTerminal_ = ::isatty(STDERR_FILENO) != 0;
  bool shown_ = false;
  Clock::time_point due_ = Clock::now() + kPeriod;
};

}  // namespace agentd::ctl
