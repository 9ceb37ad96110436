// The daemon's log, callable from any thread. One call is one line: control characters are
// escaped, so that a user's text cannot forge a line.
#pragma once

#include <format>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

namespace agentd::log {

/// The values are syslog's priorities.
enum class Level { error = 3, warning = 4, notice = 5 };

using Sink = std::function<void(Level, const std::string& line)>;

/// Sends further lines to `sink`, or to standard error if it is empty.
void setSink(Sink sink);

void write(Level level, std::string_view text);

[[nodiscard]] std::string escapeControls(std::string_view text);

template <class... Args>
void error(std::format_string<Args...> format, Args&&... args) {
  write(Level::error, std::format(format, std::forward<Args>(args)...));
}

template <class... Args>
void warning(std::format_string<Args...> format, Args&&... args) {
  write(Level::warning, std::format(format, std::forward<Args>(args)...));
}

template <class... Args>
void notice(std::format_string<Args...> format, Args&&... args) {
  write(Level::notice, std::format(format, std::forward<Args>(args)...));
}

}  // namespace agentd::log
