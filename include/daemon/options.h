#pragma once

#include <span>
#include <string>
#include <vector>

#include "base/log.h"
#include "base/result.h"

namespace agentd::daemon {

/// One -L option.
struct LogDestination {
  enum class Kind { standardError, standardOutput, file, syslog, nowhere };

  Kind kind = Kind::standardError;
  int mostUrgent = 0;  ///< the range of syslog priorities that it takes
  int leastUrgent = 7;
  std::string file{};
  int facility = 0;
};

struct Options {
  enum class Action { run, checkConfig, flush, backUp, restore, help, version };

  Action action = Action::run;
  bool foreground = false;
  std::string configFile;
  std::string agentxSocket;
  std::string listenAddress;  ///< empty: serve through a master
  std::string stateFolder = "/var/lib/mpls-agentd";
  std::string backupFile;
  std::vector<LogDestination> logs;
};

/// `arguments` are those after the program's name.
[[nodiscard]] Result<Options> parseOptions(std::span<const std::string> arguments);

[[nodiscard]] std::string usage();

/// Opens the destinations, and returns a sink that writes to them all.
[[nodiscard]] Result<log::Sink> openLogs(const std::vector<LogDestination>& destinations);

}  // namespace agentd::daemon
