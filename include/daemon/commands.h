// What the command line can ask for.
#pragma once

#include "daemon/options.h"

namespace agentd::daemon {

/// Runs the daemon until it is told to stop. Forwarding goes on after that.
[[nodiscard]] Result<> runDaemon(const Options& options);

/// Judges the configuration against the links that exist now, and changes nothing.
[[nodiscard]] Result<> checkConfig(const Options& options);

/// Clears the kernel of all that is the daemon's. The stored rows stay.
[[nodiscard]] Result<> flushKernel(const Options& options);

/// Writes the stored rows to one file, whether or not the daemon runs.
[[nodiscard]] Result<> backUpStore(const Options& options);

/// Replaces the stored rows by those of such a file. The next start brings the kernel into line.
[[nodiscard]] Result<> restoreStore(const Options& options);

}  // namespace agentd::daemon
