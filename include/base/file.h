#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace agentd {

[[nodiscard]] Result<std::string> readFile(const std::string& path);

/// Writes `text` to an existing file in one call, as files under /proc/sys need.
[[nodiscard]] Result<> writeFile(const std::string& path, std::string_view text);

/// Gives a file new content for good: after a crash it has the old or the new, whole.
[[nodiscard]] Result<> replaceFile(const std::string& path, std::string_view text);

}  // namespace agentd
