#include "supervisor.h"

#include <systemd/sd-daemon.h>

#include <cstdint>

#include "base/log.h"

namespace agentd::daemon {

Supervisor::Supervisor() {
  std::uint64_t limit = 0;
  // Use a third of the limit, so that one late turn of the loop does not get the daemon killed.
  if (sd_watchdog_enabled(0, &limit) > 0) interval_ = std::chrono::microseconds(limit / 3);
}

void Supervisor::ready(std::string_view status) {
  // Escape the status, since a line break in a file name would begin another assignment.
  sd_notify(0, ("READY=1\nSTATUS=" + log::escapeControls(status)).c_str());
}

void Supervisor::reloading() { sd_notify(0, "RELOADING=1"); }

void Supervisor::stopping() { sd_notify(0, "STOPPING=1"); }

std::optional<Supervisor::Clock::time_point> Supervisor::feedWatchdog() {
  if (!interval_) return std::nullopt;
  if (const Clock::time_point now = Clock::now(); now >= due_) {
    sd_notify(0, "WATCHDOG=1");
    due_ = now + *interval_;
  }
  return due_;
}

}  // namespace agentd::daemon
