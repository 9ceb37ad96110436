#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "tunnel_plan.h"
#include "work_queue.h"

namespace agentd::dataplane {

/// Finds the branch to each destination, and closes the legs that the destinations call for.
class P2mpResolver {
 public:
  P2mpResolver(const model::Model& model, const Facts& facts, kernel::Kernel& kernel,
               const model::ObservedTunnels& past)
      : model_(model), facts_(facts), kernel_(kernel), past_(past) {}

  /// All destinations of a tunnel, also those that wait for their tree.
  [[nodiscard]] std::vector<Leaf> resolve(const model::TunnelId& tunnel,
                                          std::vector<InstancePlan>& plans);
  /// Has the tunnels looked at again whose branches were found by IP routes.
  void forgetRoutes(WorkQueue& queue);

 private:
  [[nodiscard]] std::optional<size_t> branchTo(const Leaf& leaf, const InstancePlan& tree);
  [[nodiscard]] std::optional<size_t> branchByHops(const Leaf& leaf,
                                                   const InstancePlan& tree) const;
  [[nodiscard]] std::optional<size_t> branchByRoute(const Leaf& leaf, const InstancePlan& tree);
  [[nodiscard]] const std::optional<kernel::NextHop>& routeTo(const model::Address& address);
  void watchRoutes(bool watch);

  const model::Model& model_;
  const Facts& facts_;
  kernel::Kernel& kernel_;
  const model::ObservedTunnels& past_;
  model::OrderedSet<model::TunnelId> routed_;
  model::OrderedMap<model::Address, std::optional<kernel::NextHop>> routes_;
};

}  // namespace agentd::dataplane
