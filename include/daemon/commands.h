// daemon/ has the options, the configuration and the event loop, and wires together the other
// folders. It may use all but ctl/, and none uses it. Only one daemon runs per network namespace.
#pragma once

#include "daemon/options.h"

namespace agentd::daemon {

/// Runs the daemon until it is told to stop. Forwarding continues after it exits.
[[nodiscard]] Result<> runDaemon(const Options& options);

/// Validates the configuration against the links that exist now, and changes nothing.
[[nodiscard]] Result<> checkConfig(const Options& options);

/// Removes everything that the daemon put into the kernel. The stored rows stay.
[[nodiscard]] Result<> flushKernel(const Options& options);

/// Writes the stored rows to one file, whether or not the daemon runs.
[[nodiscard]] Result<> backUpStore(const Options& options);

/// Replaces the stored rows with a backup. The next start updates the kernel to match.
[[nodiscard]] Result<> restoreStore(const Options& options);

}  // namespace agentd::daemon
