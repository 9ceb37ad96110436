#pragma once

#include <absl/container/inlined_vector.h>

#include <map>
#include <string>
#include <vector>

#include "te/head_end.h"

namespace agentd::dataplane {

/// What the rules that point to one row do with their packets.
struct TargetPlan {
  /// One way by which the route's packets leave, and what counts them there besides the rule.
  struct Exit {
    kernel::NextHop hop;  ///< without its address
    model::Index outSegment{};
    absl::InlinedVector<model::TunnelKey, 2> tunnels{};

    bool operator==(const Exit&) const = default;
  };

  std::string whyNot{};  ///< why those rules are passed over; empty if they are not
  kernel::Route route{};
  std::vector<Exit> exits{};

  bool operator==(const TargetPlan&) const = default;
};

using TargetPlans = std::map<model::FtnTarget, TargetPlan>;

/// Finds the IP route into each target of a mapped rule. Where it can, that route pushes the labels
/// itself. A tunnel with an interface is entered by that. Any other target that needs eBPF to
/// forward gets helper links, which work as a tunnel interface does.
class Targets {
 public:
  Targets(const State& state, TunnelLinks& links, EntryWriter& entries, Interfaces& interfaces,
          PrivateRoutes& privateRoutes)
      : state_(state),
        links_(links),
        entries_(entries),
        interfaces_(interfaces),
        privateRoutes_(privateRoutes) {}

  /// Plans the `wanted` targets, and forgets all others. Returns whether any plan has changed.
  bool update(const std::vector<model::FtnTarget>& wanted, WorkQueue& queue);
  const TargetPlans& plans() const { return plans_; }
  /// Whether some helper links could not be set up, and should be tried again.
  bool hasFailures() const { return hasFailures_; }

 private:
  TargetPlan plan(const model::FtnTarget& target, WorkQueue& queue);
  TargetPlan planDirect(const Entrance& entrance) const;
  [[nodiscard]] Result<IfIndex> setUpHelper(const model::FtnTarget& target,
                                            const Entrance& entrance, WorkQueue& queue);

  const State& state_;
  TunnelLinks& links_;
  EntryWriter& entries_;
  Interfaces& interfaces_;
  PrivateRoutes& privateRoutes_;
  TargetPlans plans_;
  model::OrderedSet<model::TunnelId> helpers_;
  bool hasFailures_ = false;
};

}  // namespace agentd::dataplane
