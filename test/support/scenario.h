#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace agentd::test {

/// The choices that make one event: a SET, perhaps undone, a link or a route changing, a restart.
using Step = std::array<std::uint8_t, 32>;

struct Played {
  int accepted = 0;
  int refused = 0;
  int forwarding = 0;  ///< steps after which the kernel had a route of the daemon's
};

/// Plays the steps on two routers, the second of which gets each SET's bindings in reverse, and
/// holds both against the oracle after every step. Throws std::logic_error if anything disagrees.
Played play(std::span<const Step> steps);
/// The same with tunnels and eBPF. The second router is also restarted after every step, so that
/// what was kept up to date change by change is held against what is worked out afresh.
Played playTunnels(std::span<const Step> steps);
/// Plays the steps through MPLS-LSR-STD-MIB and draft-02's module, and holds the two views against
/// each other.
Played playBothViews(std::span<const Step> steps);

}  // namespace agentd::test
