#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "kernel/kernel.h"

namespace agentd::dataplane {

using model::IfIndex;
using model::Label;

/// The kernel's links and LFIB, as netlink has reported them.
struct KernelState {
  bool mpls = false;      ///< the kernel has MPLS routing
  bool mayWrite = false;  ///< the daemon has the privilege to change it
  model::Links links;
  model::OrderedMap<Label, kernel::Route> routes;
  std::uint64_t resyncs = 0;  ///< how often the kernel has dropped events
};

/// What has changed in the KernelState.
struct KernelDelta {
  bool mplsChanged = false;
  bool lostEvents = false;
  /// The links that changed, with what each was before.
  model::OrderedMap<IfIndex, std::optional<model::Link>> links;
  /// The labels whose routes changed, and whether the route had been ours.
  model::OrderedMap<Label, bool> labels;
  model::OrderedSet<IfIndex> filters;  ///< the links whose tc filters changed
  kernel::IpDelta ip;
  kernel::Neighbours::Events neighbours;
};

/// Keeps a KernelState up to date.
class KernelCache final : private kernel::Observer {
 public:
  KernelCache(kernel::Kernel& kernel, KernelState& state);

  /// Reads the events that wait. Returns all that has changed since the last call.
  [[nodiscard]] KernelDelta poll();
  [[nodiscard]] KernelDelta takeDelta() { return std::exchange(delta_, {}); }
  /// Blocks until all links and MPLS routes have been read. IP routes follow in poll().
  [[nodiscard]] Result<> readAll();
  /// Whether a dump of all links and routes is under way.
  bool isReading() const { return reading_ || kernel_.ip().isReading(); }

  /// Records a route that the daemon has just written or removed, ahead of the kernel's event.
  void noteWritten(Label label, const std::optional<kernel::Route>& route);

 private:
  void sawMpls(bool present) override;
  void sawLink(const model::Link& link) override;
  void lostLink(IfIndex link) override;
  void sawRoute(Label label, kernel::Route route) override;
  void lostRoutes(model::LabelRange labels) override;
  void sawFiltersChange(IfIndex link) override { delta_.filters.insert(link); }
  void lostEvents() override { delta_.lostEvents = true; }

  kernel::Kernel& kernel_;
  KernelState& state_;
  KernelDelta delta_;
  bool reading_ = true;
};

}  // namespace agentd::dataplane
