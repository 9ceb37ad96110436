#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "tunnel_plan.h"

namespace agentd::dataplane {

/// Finds the branch that leads to each destination of a P2MP tunnel, and blocks the branches that
/// the destinations' admin status or the tunnel's integrity rule out.
class P2mpResolver {
 public:
  P2mpResolver(const Context& context, const model::ObservedTunnels& past)
      : context_(context), past_(past) {}

  /// Returns all destinations of a tunnel, including those whose P2MP row does not exist yet.
  [[nodiscard]] std::vector<Leaf> resolve(const model::TunnelId& tunnel, Instances& instances);

  /// After a short delay, onTimer() queues the tunnels whose branches were found by IP routes.
  void onIpRoutesChange();
  void onTimer(Clock::time_point now);
  Deadline nextDeadline() const { return routesDue_; }

 private:
  [[nodiscard]] std::optional<size_t> branchTo(const Leaf& leaf, const InstancePlan& tree);
  std::optional<size_t> branchByHops(const Leaf& leaf, const InstancePlan& tree) const;
  [[nodiscard]] std::optional<size_t> branchByRoute(const Leaf& leaf, const InstancePlan& tree);

  const Context& context_;
  const State& state_ = context_.state;
  const model::ObservedTunnels& past_;
  model::OrderedSet<model::TunnelId> routed_;  ///< the tunnels that depend on IP routes
  model::OrderedMap<model::Address, std::optional<kernel::NextHop>> routes_;
  Deadline routesDue_;
};

}  // namespace agentd::dataplane
