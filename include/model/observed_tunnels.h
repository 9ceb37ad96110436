// What is seen of tunnels, rather than wanted. Their timers are History rows of the model.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "model/ordered.h"
#include "model/rows.h"

namespace agentd::model {

/// What a tunnel instance and a destination have alike.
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
  Index branch;  ///< an out-segment; none if the tree ends here, or has no way there
};

struct TunnelInterface {
  std::string name;
  std::uint32_t kbps = 0;
  OrderedSet<IfIndex> lowerLinks{};  ///< those that its instances start on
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

  [[nodiscard]] virtual const InstanceState& stateOf(const TunnelKey& key) const = 0;
  [[nodiscard]] virtual const DestinationState& stateOf(const DestinationKey& key) const = 0;
  [[nodiscard]] virtual TunnelTotals totals() const = 0;
  [[nodiscard]] virtual const OrderedMap<IfIndex, TunnelInterface>& interfaces() const = 0;
  [[nodiscard]] virtual const OrderedSet<BranchKey>& branches() const = 0;
  /// The path behind each list. Each has a hop that it passes through.
  [[nodiscard]] virtual const OrderedMap<std::uint32_t, Path>& computedLists() const = 0;
  [[nodiscard]] virtual const OrderedMap<std::uint32_t, Path>& actualLists() const = 0;
};

}  // namespace agentd::model
