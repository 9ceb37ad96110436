#pragma once

#include <cstdint>
#include <string_view>

namespace agentd {

/// 32-bit FNV-1a. Indexes and stored rows depend on its values, so it must never change.
/// Pass one call's result as `seed` of the next to cover several strings.
[[nodiscard]] constexpr std::uint32_t checksum(std::string_view bytes,
                                               std::uint32_t seed = 2166136261U) {
  for (const char byte : bytes) seed = (seed ^ static_cast<std::uint8_t>(byte)) * 16777619U;
  return seed;
}

}  // namespace agentd
