// A pure function from a tunnel's plans and selected instances to what the tables show of it.
#pragma once

#include <cstdint>
#include <vector>

#include "protection.h"

namespace agentd::dataplane {

template <class State>
struct PathReport {
  State state;
  model::Path computed{};
  model::Path actual{};
  std::uint32_t digest = 0;  ///< of its next hops and hop list, to detect a change of path
};

struct InstanceReport : PathReport<model::InstanceState> {
  bool lspUp = false;  ///< its own cross-connect is up, whatever the other instances do
  bool isActiveTree = false;
};

struct TunnelReport {
  model::OrderedMap<model::Instance, InstanceReport> instances;
  model::OrderedMap<model::DestinationKey, PathReport<model::DestinationState>> destinations;
  std::vector<model::BranchKey> branches;
  /// The instances that start here and get the traffic.
  std::vector<model::Instance> carrying;
  IfIndex link{};
  model::TunnelInterface interface;
};

[[nodiscard]] TunnelReport reportOn(const State& state, const Instances& instances,
                                    const Selection& selection, const std::vector<Leaf>& leaves,
                                    const InterfaceLinks& links);

}  // namespace agentd::dataplane
