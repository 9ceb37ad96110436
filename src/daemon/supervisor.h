// Sends status notifications to systemd. Does nothing if systemd did not start the daemon.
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

  /// Pings systemd's watchdog if that is due. Returns the next due time, if the watchdog is on.
  std::optional<Clock::time_point> feedWatchdog();

 private:
  std::optional<Clock::duration> interval_;
  Clock::time_point due_;
};

}  // namespace agentd::daemon
