#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "net_snmp.h"
#include "waits.h"

namespace agentd::snmp {

/// Net-SNMP's agent library, cut off from the machine's MIB files, configuration and state. Its
/// state is global, so a process has at most one. Its end may call back into whoever has requests
/// under way, so they must outlive it.
class Library {
 public:
  using Listener = std::function<void(std::string_view line)>;

  /// `modules` is the list of Net-SNMP's own modules that may start, joined by commas.
  explicit Library(std::string modules);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  /// Finishes the library's start. `engineLines` say who the SNMPv3 engine is.
  [[nodiscard]] Result<> start(const std::string& engineLines);
  /// Has the library take in one line of snmpd.conf, which must be sound.
  static void configure(std::string_view keyword, std::string values);
  /// Has it forget all lines with this keyword.
  static void unconfigure(std::string_view keyword);

  /// Runs `action`, and has what the library complains of meanwhile go to `listener`, not the log.
  void overhear(Listener listener, absl::FunctionRef<void()> action);

  /// Sleeps on `waits`, and on the library's own sockets and timers.
  void sleep(Waits& waits);
  /// Has the library deal with what the last sleep() found.
  void dispatch(const Waits& waits) const;

 private:
  static int logged(int major, int minor, void* message, void* library);

  Listener listener_;
  std::vector<int> descriptors_;  ///< those of the library that the last sleep() watched
};

}  // namespace agentd::snmp
