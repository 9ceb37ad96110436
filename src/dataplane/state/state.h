// All that the planners read besides the rows: the kernel's state, and the decisions that depend on
// what happened first and so cannot be derived from the rows.
//
// Each member has one writer, which alone gets a mutable reference to it. All other code sees a
// const State. This subfolder uses no other subfolder.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "dataplane/policy.h"
#include "kernel/datapath.h"
#include "kernel_cache.h"
#include "model/model.h"

namespace agentd::dataplane {

enum class Phase : std::uint8_t {
  restoringBandwidth,  ///< the reservations from before the restart are being made again
  syncingLabels,       ///< the rest of the first pass over all rows
  running,
};

/// A route change that the kernel refused.
struct Refusal {
  std::optional<kernel::Route> wanted;
  std::string reason;

  bool operator==(const Refusal&) const = default;
};

struct EbpfState {
  bool loaded = false;
  /// The links whose packets do not reach the programs, each with the cause.
  model::OrderedMap<IfIndex, std::string> unfilteredLinks;
};

struct PrivateLabels {
  model::OrderedMap<kernel::NextHop, Label> byHop;
  bool exhausted = false;
};

/// The tunnel that a transit or tail cross-connect row belongs to.
struct TunnelBinding {
  model::TunnelKey tunnel;
  model::ResourceIndex resource{};
  std::string blockedBy;  ///< why the tunnel keeps the row from forwarding; empty if it does not
};

/// How unlabelled packets enter a tunnel or an LSP.
struct Entrance {
  struct Path {
    std::vector<kernel::Nhlfe> hops;
    model::FanOut fanOut{};
  };

  std::vector<Path> paths{};  ///< they share the load
  IfIndex interface{};        ///< the tunnel's, if it has one
  std::string whyClosed{};    ///< such as "is down: ..."; empty if there is a path
};

using TunnelEntrances = model::OrderedMap<model::TunnelId, Entrance>;
using HeadEndRoutes = model::OrderedMap<model::FtnIndex, model::HeadEndRoute>;
using TunnelChecks = model::OrderedMap<model::TunnelKey, model::CheckStatus>;
using Refusals = model::OrderedMap<Label, Refusal>;
using Unadmitted = model::OrderedMap<model::Reservation, model::Waiting>;
using TunnelBindings = model::OrderedMap<model::XcKey, TunnelBinding>;

/// The comment on each member names its writer.
struct State {
  const model::Model& model;
  const kernel::IpState& ip;                ///< the kernel's IpRouting
  Policy policy{};                          ///< the scheduler
  Phase phase = Phase::restoringBandwidth;  ///< the scheduler
  KernelState kernel{};                     ///< KernelCache
  model::OrderedSet<Label> inherited{};     ///< Ownership: the labels of another store's routes
  EbpfState ebpf{};                         ///< Attachments
  Refusals refusals{};                      ///< RouteWriter: each label's last write, if it failed
  PrivateLabels privateLabels{};            ///< PrivateRoutes
  Unadmitted unadmitted{};                  ///< Admission: the reservations that have no room
  TunnelBindings bindings{};                ///< Te
  TunnelEntrances entrances{};              ///< Te: of the tunnels that FTN rules point to
  model::OrderedSet<model::Index>
      routedSegments{};           ///< Ftn: the out-segments that its routes send by
  HeadEndRoutes headEndRoutes{};  ///< RouteMirror
  model::OrderedSet<model::Neighbour> unresolved{};  ///< NextHops: those that do not answer
  TunnelChecks checks{};                             ///< Checks: of the instances that have one

  bool isStarting() const { return phase != Phase::running; }
  /// These two return null if the kernel has no such link or route.
  const model::Link* link(const auto& name) const { return kernel.links.find(name); }
  const kernel::Route* route(Label label) const { return lookUp(kernel.routes, label); }

  /// False only for a next hop that is known not to answer.
  bool isResolved(const kernel::NextHop& hop) const {
    return unresolved.empty() || !unresolved.contains({hop.link, hop.via});
  }

  /// Whether the label's route belongs to another program, or to a daemon with another store.
  bool isForeign(Label label) const {
    const kernel::Route* found = route(label);
    return found != nullptr && (!found->isOwn() || inherited.contains(label));
  }

  /// The unfiltered link, if any, that keeps eBPF from acting on packets from link `from`: that
  /// link or lo. For `steered` packets it is any link where a neighbour could send private labels.
  std::optional<IfIndex> unfilteredLinkFor(IfIndex from, bool steered) const {
    if (ebpf.unfilteredLinks.contains(from)) return from;
    for (const auto& [index, cause] : ebpf.unfilteredLinks) {
      const model::Link* other = steered || index == model::kLoopback ? link(index) : nullptr;
      if (other != nullptr && other->kind != model::LinkKind::tunnelEnd) return index;
    }
    return std::nullopt;
  }

  bool canSteer(IfIndex from = model::kLoopback) const {
    return ebpf.loaded && !unfilteredLinkFor(from, true);
  }
};

}  // namespace agentd::dataplane
