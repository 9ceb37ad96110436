#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace agentd::test {

/// NAME_fuzz.cpp defines this as NAMEFuzz(), and throws or crashes for what it finds.
void MPLS_FUZZ_TARGET(std::span<const std::uint8_t> input);

}  // namespace agentd::test

// NOLINTNEXTLINE(readability-identifier-naming,misc-definitions-in-headers): libFuzzer's entry
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, size_t size) {
  agentd::test::MPLS_FUZZ_TARGET({data, size});
  return 0;
}
