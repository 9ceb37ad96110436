// Net-SNMP has the same destinations, but its log may be used from one thread only.
#include <fcntl.h>
#include <syslog.h>

#include <array>
#include <cerrno>
#include <ctime>

#include "base/descriptor.h"
#include "daemon/options.h"

namespace agentd::daemon {
namespace {

using Kind = LogDestination::Kind;

void writeLine(int fd, const std::string& line) {
  // There is nowhere to report that the log cannot be written.
  [[maybe_unused]] const ssize_t written = ::write(fd, line.data(), line.size());
}

Descriptor openFile(const std::string& path) {
  return Descriptor(::open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644));
}

/// The C library reads only the local zone, where std::chrono would load the whole database.
std::string localTime() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  std::array<char, 32> text{};
  return {text.data(),
          std::strftime(text.data(), text.size(), "%F %T", ::localtime_r(&now, &parts))};
}

void writeTo(const LogDestination& destination, int priority, const std::string& line) {
  switch (destination.kind) {
    case Kind::standardError: return writeLine(STDERR_FILENO, "mpls-agentd: " + line + "\n");
    case Kind::standardOutput: return writeLine(STDOUT_FILENO, "mpls-agentd: " + line + "\n");
    case Kind::file:
      // The file is reopened for each line, so that rotating it needs no signal.
      return writeLine(openFile(destination.file).get(), std::format("{} {}\n", localTime(), line));
    case Kind::syslog: return ::syslog(destination.facility | priority, "%s", line.c_str());
    case Kind::nowhere: return;
  }
}

}  // namespace

Result<log::Sink> openLogs(const std::vector<LogDestination>& destinations) {
  for (const LogDestination& destination : destinations) {
    if (destination.kind == Kind::syslog) ::openlog("mpls-agentd", LOG_PID, destination.facility);
    if (destination.kind == Kind::file && !openFile(destination.file)) {
      return systemFailure(errno, "cannot open the log file {:?}", destination.file);
    }
  }
  return [destinations](log::Level level, const std::string& line) {
    const int priority = static_cast<int>(level);
    for (const LogDestination& destination : destinations) {
      if (priority >= destination.mostUrgent && priority <= destination.leastUrgent) {
        writeTo(destination, priority, line);
      }
    }
  };
}

}  // namespace agentd::daemon
