// From the rows and the facts to the ways that a tunnel's instances may send packets. Nothing here
// changes anything.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "admission.h"
#include "lfib/plan.h"

namespace agentd::dataplane {

/// A cross-connect row of an instance. Its cause is that of the row by itself.
struct TunnelBranch : Branch {
  std::optional<BandwidthRequest> claim{};
  std::string hold{};  ///< why the tunnel keeps packets off it; empty if it does not

  [[nodiscard]] bool isOpen() const { return hold.empty() && keepsRoute(cause); }
};

struct InstancePlan {
  model::TunnelKey key;
  const model::Tunnel* row = nullptr;
  const model::Tree* tree = nullptr;
  model::ResourceIndex resource{};
  model::FanOut fanOut = model::FanOut::replicate;
  std::vector<TunnelBranch> branches{};
  std::string trouble{};  ///< why it has no legs

  /// Whether packets come to its legs from a tunnel interface, rather than from an in-segment.
  [[nodiscard]] bool startsHere() const {
    return !branches.empty() && branches.front().key.in.isNone();
  }
};

/// A destination of a tree.
struct Leaf {
  model::DestinationKey key;
  const model::Destination* row = nullptr;
  std::optional<size_t> branch;  ///< the branch that leads there, among the tree's legs
};

/// The instances in the order of their numbers.
[[nodiscard]] std::vector<InstancePlan> planTunnel(const model::Model& model, const Facts& facts,
                                                   const Policy& policy,
                                                   const model::TunnelId& tunnel);

/// The instance whose name the tunnel's interface bears; null if the tunnel has no interface.
[[nodiscard]] const InstancePlan* interfaceInstanceOf(const std::vector<InstancePlan>& plans);
/// What an interface can send by all of the instances that start here; nothing if none does.
[[nodiscard]] std::optional<std::uint32_t> mtuFor(const Facts& facts,
                                                  const std::vector<InstancePlan>& plans);

/// The claim of an out-segment on its own behalf.
[[nodiscard]] std::optional<BandwidthRequest> requestOf(const model::Model& model,
                                                        const Facts& facts,
                                                        const model::Index& outSegment);

}  // namespace agentd::dataplane
