// Pure functions from the rows and the State to the branches by which a tunnel may send packets.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "admission.h"
#include "lfib/plan.h"

namespace agentd::dataplane {

/// A cross-connect row of an instance. Its reason is that of planAlone().
struct TunnelBranch : Branch {
  std::optional<BandwidthRequest> request{};
  std::string blockedBy{};  ///< why the tunnel keeps packets off it; empty if it does not

  bool isOpen() const { return blockedBy.empty() && keepsRoute(reason); }
};

struct InstancePlan {
  model::TunnelKey key;
  const model::Tunnel* row = nullptr;
  const model::Tree* tree = nullptr;
  model::ResourceIndex resource{};
  model::FanOut fanOut = model::FanOut::replicate;
  std::vector<TunnelBranch> branches{};
  std::string whyNoBranches{};

  /// Whether packets come to its branches from a tunnel interface, rather than from an in-segment.
  bool startsHere() const { return !branches.empty() && branches.front().key.in.isNone(); }
};

/// A destination of a P2MP tunnel.
struct Leaf {
  model::DestinationKey key;
  const model::Destination* row = nullptr;
  std::optional<size_t> branch;  ///< the branch that leads there, among those of the tree
};

/// A tunnel's instances, in the order of their numbers.
using Instances = std::vector<InstancePlan>;

/// The row itself and, at a head end, its siblings in the same direction that no tunnel points to.
[[nodiscard]] model::XcKeys rowsEnteredWith(const model::Model& model, const model::XcKey& pointed);
[[nodiscard]] Instances planTunnel(const State& state, const model::TunnelId& tunnel);
/// The instance that gives the tunnel's interface its name; null if the tunnel has no interface.
[[nodiscard]] const InstancePlan* interfaceInstanceOf(const Instances& instances);
/// The bandwidth that an out-segment asks for by its own traffic parameters.
[[nodiscard]] std::optional<BandwidthRequest> requestOf(const State& state,
                                                        const model::Index& outSegment);

}  // namespace agentd::dataplane
