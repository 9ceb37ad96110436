#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace agentd::test {

/// Each target defines this, and throws or crashes for what it finds.
void fuzz(std::span<const std::uint8_t> input);

}  // namespace agentd::test

// NOLINTNEXTLINE(readability-identifier-naming,misc-definitions-in-headers): libFuzzer's entry
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  agentd::test::fuzz({data, size});
  return 0;
}
