// Path protection: decides which instances of a tunnel carry its traffic. A failover, and the
// return to the primary, are each a new result of the pure function selectInstances().
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "tunnel_plan.h"

namespace agentd::dataplane {

/// The links of a tunnel's interface, or why it cannot work. Empty if none is to be made.
using InterfaceLinks = std::optional<Result<kernel::LinkPair>>;

struct PathStatus {
  model::OperStatus status = model::OperStatus::up;
  std::string reason{};

  [[nodiscard]] static PathStatus down(std::string why) {
    return {model::OperStatus::down, std::move(why)};
  }
  bool isUp() const { return status == model::OperStatus::up; }
};

/// Its pointers refer to the instances that it was selected from.
struct Selection {
  /// For each instance, the status of each of its branches.
  model::OrderedMap<model::Instance, std::vector<PathStatus>> branches;
  /// The instance that is preferred when all are up. Null if the tunnel has no instances.
  const InstancePlan* primary = nullptr;
  /// The instances that are up and have the highest priority among those. Several share the load.
  std::vector<const InstancePlan*> inUse;
};

[[nodiscard]] Selection selectInstances(const State& state, const Instances& instances,
                                        const InterfaceLinks& links);

}  // namespace agentd::dataplane
