// The daemon as a Unix process.
#pragma once

#include <utility>

#include "base/descriptor.h"
#include "base/result.h"

namespace agentd::daemon {

/// Blocks SIGTERM, SIGINT and SIGHUP for this thread and later ones, and returns a descriptor to
/// read them from. A broken pipe becomes a mere failed call.
[[nodiscard]] Result<Descriptor> catchSignals();
/// The next signal that has come; zero if there is none.
[[nodiscard]] int takeSignal(const Descriptor& signals);

/// Gives up CAP_SYS_ADMIN, for this thread and later ones.
[[nodiscard]] Result<> dropSysAdmin();

/// Goes on in a child process. The parent waits, and exits as the start-up turns out.
class Background {
 public:
  [[nodiscard]] static Result<Background> enter();
  /// Lets the parent go, and lets go of the terminal, but for the streams that the log is on.
  void ready(bool keepOutput, bool keepError);

 private:
  explicit Background(Descriptor toParent) : toParent_(std::move(toParent)) {}

  Descriptor toParent_;
};

}  // namespace agentd::daemon
