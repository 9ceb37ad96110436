#pragma once

#include <utility>

#include "base/descriptor.h"
#include "base/result.h"

namespace agentd::daemon {

/// Blocks SIGTERM, SIGINT and SIGHUP for this thread and later ones, and returns a descriptor to
/// read them from. It also ignores SIGPIPE.
[[nodiscard]] Result<Descriptor> catchSignals();
/// Returns the next pending signal, or zero if there is none.
[[nodiscard]] int takeSignal(const Descriptor& signals);

/// Gives up CAP_SYS_ADMIN and CAP_NET_RAW, for this thread and later ones. The second stays if a
/// socket may still be bound to a link, as Net-SNMP needs it for that.
[[nodiscard]] Result<> dropStartupPrivileges(bool bindsToLink);

/// Daemonises by forking. The parent waits, and its exit status tells whether start-up succeeded.
class Background {
 public:
  [[nodiscard]] static Result<Background> enter();
  /// Lets the parent exit, and detaches from the terminal, except for streams that the log uses.
  void ready(bool keepOutput, bool keepError);

 private:
  explicit Background(Descriptor toParent) : toParent_(std::move(toParent)) {}

  Descriptor toParent_;
};

}  // namespace agentd::daemon
