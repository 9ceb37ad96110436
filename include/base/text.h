#pragma once

#include <algorithm>
#include <format>
#include <iterator>
#include <ranges>
#include <string>
#include <string_view>
#include <utility>

namespace agentd {

/// Formats each item, with `separator` between them.
[[nodiscard]] std::string join(const std::ranges::input_range auto& items,
                               std::string_view separator) {
  std::string text;
  std::string_view before;
  for (const auto& item : items) {
    std::format_to(std::back_inserter(text), "{}{}", std::exchange(before, separator), item);
  }
  return text;
}

}  // namespace agentd
