// What the benchmarks' programs share in reading their command lines.
#pragma once

#include <charconv>
#include <cstdint>
#include <format>
#include <stdexcept>
#include <string_view>

inline std::uint32_t numberIn(std::string_view text) {
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end()) {
    throw std::runtime_error(std::format("\"{}\" is not a number", text));
  }
  return number;
}
