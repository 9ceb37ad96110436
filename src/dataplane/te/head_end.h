// The head end of an LSP: where unlabelled packets get their labels.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "lfib/private_routes.h"
#include "links/interfaces.h"
#include "protection.h"
#include "tunnel_links.h"

namespace agentd::dataplane {

/// The largest packet that fits all of these next hops; nothing if none has an ordinary link.
[[nodiscard]] std::optional<std::uint32_t> mtuFor(const State& state,
                                                  std::span<const kernel::NextHop> hops);
/// The way into a tunnel, or into the LSP of an originating cross-connect row, which must exist.
[[nodiscard]] Entrance entranceOf(const State& state, const Selection& selection,
                                  const InterfaceLinks& links, const model::PathState& status);
[[nodiscard]] Entrance entranceOf(const State& state, const model::XcKey& pointed);

/// Programs what a tunnel interface needs to forward: its links, routes and forwarding entry.
class HeadEnd {
 public:
  HeadEnd(const State& state, TunnelLinks& links, EntryWriter& entries, Interfaces& interfaces,
          PrivateRoutes& privateRoutes)
      : state_(state),
        links_(links),
        entries_(entries),
        interfaces_(interfaces),
        privateRoutes_(privateRoutes) {}

  [[nodiscard]] InterfaceLinks ensureInterface(const model::TunnelId& tunnel,
                                               const Instances& instances);
  /// Installs the private routes of all instances. Backups get theirs in advance, so that a
  /// failover changes only one eBPF map entry. Fails only for a refusal that is new.
  [[nodiscard]] Result<> holdPrivateRoutes(const model::TunnelId& tunnel,
                                           const Instances& instances, const InterfaceLinks& links,
                                           WorkQueue& queue);
  /// Sends the interface's packets into the selected instances, and queues its carrier and MTU.
  [[nodiscard]] Result<> program(const model::TunnelId& tunnel, const Instances& instances,
                                 const Selection& selection, const InterfaceLinks& links,
                                 WorkQueue& queue);
  /// Stops the forwarding of a tunnel that no longer wants an interface.
  void retire(const model::TunnelId& tunnel);

  /// The tunnels whose interface could not be set up, and should be tried again.
  const model::OrderedSet<model::TunnelId>& failed() const { return failed_; }

 private:
  const State& state_;
  TunnelLinks& links_;
  EntryWriter& entries_;
  Interfaces& interfaces_;
  PrivateRoutes& privateRoutes_;
  model::OrderedSet<model::TunnelId> failed_;
};

}  // namespace agentd::dataplane
