#pragma once

#include <string>
#include <tl/expected.hpp>
#include <utility>

#include "base/result.h"

namespace agentd::ctl {

/// The exit statuses. An Error carries one as its code; an Error without a code means kFailed.
enum ExitStatus : int { kDone = 0, kFailed = 1, kBadUsage = 2, kNoAnswer = 3 };

[[nodiscard]] inline tl::unexpected<Error> failWith(ExitStatus status, std::string message) {
  return tl::unexpected(Error{std::move(message), status});
}

}  // namespace agentd::ctl
