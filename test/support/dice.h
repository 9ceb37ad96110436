#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>

#include "rig.h"
#include "scenario.h"

namespace agentd::test {

/// Turns a step's bytes into choices. The domains are small, so that rows meet often.
class Dice {
 public:
  explicit Dice(const Step& step) : step_(step) {}

  std::uint32_t roll(size_t sides) {
    return static_cast<std::uint32_t>(step_.at(next_++ % step_.size()) % sides);
  }
  std::int64_t pick(std::initializer_list<std::int64_t> values) {
    return *(values.begin() + roll(values.size()));
  }
  std::uint32_t row() { return 1 + roll(3); }
  IfIndex link() { return static_cast<IfIndex>(pick({1, raw(kWest), raw(kEast), raw(kTunnel)})); }

 private:
  const Step& step_;
  size_t next_ = 0;
};

/// The bindings for one change to the rows of MPLS-LSR-STD-MIB.
[[nodiscard]] Writes lsrWrites(Dice& dice);
/// The same for tunnels, trees and resources, and the LSPs beneath them.
[[nodiscard]] Writes teWrites(Dice& dice);
/// The resources that those changes point to. Only the first two fit on a link together.
[[nodiscard]] Writes someResources();

}  // namespace agentd::test
