// The operational state of tunnels. Their timers are History rows of the model.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "model/ordered.h"
#include "model/rows.h"

namespace agentd::model {

/// The state that a tunnel instance and a P2MP destination have in common.
struct PathState {
  OperStatus status = OperStatus::unknown;
  std::string reason = "the daemon is starting";  ///< empty while it is up
  /// Lists in the computed and the actual hop table; zero for none.
  std::uint32_t computedList = 0;
  std::uint32_t actualList = 0;
};

struct InstanceState : PathState {
  Instance primary = 0;
  IfIndex link{};
};

struct DestinationState : PathState {
  Index branch;  ///< an out-segment; none if the leaf is this router, or is unreachable
};

struct TunnelInterface {
  std::string name;
  std::uint32_t kbps = 0;
  OrderedSet<IfIndex> lowerLinks{};  ///< the links that its instances start on
};

struct BranchKey {
  TunnelKey tree;
  Index outSegment;

  auto operator<=>(const BranchKey&) const = default;
};

struct TunnelTotals {
  size_t up = 0;
  size_t activeTrees = 0;
  size_t treesUp = 0;
};

class ObservedTunnels {
 public:
  ObservedTunnels() = default;
  ObservedTunnels(const ObservedTunnels&) = delete;
  ObservedTunnels& operator=(const ObservedTunnels&) = delete;
  virtual ~ObservedTunnels() = default;

  virtual const InstanceState& stateOf(const TunnelKey& key) const = 0;
  virtual const DestinationState& stateOf(const DestinationKey& key) const = 0;
  virtual TunnelTotals totals() const = 0;
  virtual const OrderedMap<IfIndex, TunnelInterface>& interfaces() const = 0;
  virtual const OrderedSet<BranchKey>& branches() const = 0;
  /// The path that each list number stands for. Each path has at least one hop that isOnPath().
  virtual const OrderedMap<std::uint32_t, Path>& computedLists() const = 0;
  virtual const OrderedMap<std::uint32_t, Path>& actualLists() const = 0;
};

}  // namespace agentd::model
