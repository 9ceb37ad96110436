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

/// Net-SNMP's agent library, isolated from the machine's MIB files, configuration and state. Its
/// state is global, so a process has at most one. Its destructor may call the callbacks of pending
/// requests, so their owners must outlive it.
class Library {
 public:
  using Listener = std::function<void(std::string_view line)>;

  /// `modules` is the list of Net-SNMP's own modules that may start, joined by commas.
  explicit Library(std::string modules);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  /// Finishes the library's start-up. `engineLines` set the SNMPv3 engine's identity.
  [[nodiscard]] Result<> start(const std::string& engineLines);
  /// Passes one snmpd.conf line to the library. The line must be valid.
  static void configure(std::string_view keyword, std::string values);
  /// Makes the library forget all lines with this keyword.
  static void unconfigure(std::string_view keyword);

  /// Runs `action`, and meanwhile sends the library's messages to `listener` instead of the log.
  void captureLog(Listener listener, absl::FunctionRef<void()> action);

  /// Sleeps on `waits`, and on the library's own sockets and timers.
  void sleep(Waits& waits);
  /// Lets the library handle the input and timers that the last sleep() found ready.
  void dispatch(const Waits& waits) const;

 private:
  static int logged(int major, int minor, void* message, void* library);

  Listener listener_;
  std::vector<int> descriptors_;  ///< the library's sockets that the last sleep() watched
};

}  // namespace agentd::snmp
