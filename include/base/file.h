#pragma once

#include <string>
#include <string_view>

#include "base/result.h"

namespace agentd {

[[nodiscard]] Result<std::string> readFile(const std::string& path);

/// Writes `text` to an existing file in one call, as files under /proc/sys need.
[[nodiscard]] Result<> writeFile(const std::string& path, std::string_view text);

/// Replaces a file durably and atomically: a crash leaves either the old or the new content.
[[nodiscard]] Result<> replaceFile(const std::string& path, std::string_view text);

}  // namespace agentd
