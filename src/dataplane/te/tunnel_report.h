// What a tunnel's plans come to: each instance's status, and which of them carry the traffic.
// Nothing here changes anything.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "tunnel_plan.h"

namespace agentd::dataplane {

template <class State>
struct PathReport {
  State state;
  model::Path computed{};
  model::Path actual{};
  std::uint32_t digest = 0;  ///< of the way that it takes while it is up
};

struct InstanceReport : PathReport<model::InstanceState> {
  bool lspUp = false;  ///< by a cross-connect of its own
  bool isActiveTree = false;
};

struct TunnelReport {
  model::OrderedMap<model::Instance, InstanceReport> instances;
  model::OrderedMap<model::DestinationKey, PathReport<model::DestinationState>> destinations;
  std::vector<model::BranchKey> branches;
  /// The instances that start here and get the traffic.
  std::vector<model::Instance> carrying;
  bool isUp = false;
  IfIndex link{};
  model::TunnelInterface interface;
};

/// `links` are those of the tunnel's interface, if it has one.
[[nodiscard]] TunnelReport reportOn(const model::Model& model, const Facts& facts,
                                    const Policy& policy, const std::vector<InstancePlan>& plans,
                                    const std::vector<Leaf>& leaves,
                                    const std::optional<Result<kernel::LinkPair>>& links);

}  // namespace agentd::dataplane
