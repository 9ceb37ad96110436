// Sequences of SETs, link events and restarts, held against the oracle.
#include <cstring>
#include <vector>

#include "fuzz.h"
#include "scenario.h"

namespace agentd::test {

void setFuzz(std::span<const std::uint8_t> input) {
  std::vector<Step> steps(input.size() / sizeof(Step));
  if (steps.empty()) return;
  std::memcpy(steps.data(), input.data(), steps.size() * sizeof(Step));
  // The odd byte at the end, if there is one, picks the tunnels.
  (input.size() % 2 == 0 ? play : playTunnels)(steps);
}

}  // namespace agentd::test
