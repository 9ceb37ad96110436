#pragma once

#include <csignal>

#include "base/result.h"

namespace agentd::ctl {

/// From its call on, the first SIGINT, SIGTERM or SIGHUP only makes checkNotInterrupted() fail, so
/// that a command of several SETs can stop between two of them. The same signal again ends mplsctl.
void deferInterruptions();
[[nodiscard]] Result<> checkNotInterrupted();

}  // namespace agentd::ctl
