// What the daemon tells systemd. Started in any other way, it tells no one.
#pragma once

#include <chrono>
#include <optional>
#include <string_view>

namespace agentd::daemon {

class Supervisor {
 public:
  using Clock = std::chrono::steady_clock;

  Supervisor();

  /// Ends a start or a reload. `status` is the line that `systemctl status` shows.
  static void ready(std::string_view status);
  static void reloading();
  static void stopping();

  /// Feeds the watchdog if that is due. Returns when it is due next, if there is one.
  std::optional<Clock::time_point> feedWatchdog();

 private:
  std::optional<Clock::duration> interval_;
  Clock::time_point due_;
};

}  // namespace agentd::daemon
