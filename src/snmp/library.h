#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "base/threads.h"
#include "net_snmp.h"

namespace agentd::snmp {

/// Net-SNMP's agent library, cut off from the machine's MIB files, configuration and state.
/// Its end may call back into whoever has requests under way, so it should be their last member.
class Library {
 public:
  enum class Role : bool { subagent, standalone };
  using Listener = std::function<void(std::string_view line)>;

  /// `modules` is the list of Net-SNMP's own modules that may start, joined by commas.
  Library(Role role, std::string modules);
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  /// Runs `action`, and has what the library complains of meanwhile go to `listener`, not the log.
  void overhear(Listener listener, absl::FunctionRef<void()> action);

  /// Waits for a packet, a timer of the library's, the doorbell or the time `until`, and has the
  /// library deal with what came.
  static void turn(const Doorbell& doorbell,
                   std::optional<std::chrono::steady_clock::time_point> until);

 private:
  static int logged(int major, int minor, void* message, void* library);

  Listener listener_;
};

}  // namespace agentd::snmp
