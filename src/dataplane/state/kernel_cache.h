// What the kernel holds, as far as it has told, and what has changed in that. Also what the
// dataplane has decided, where that depends on what came first and so does not follow from the
// rows.
#pragma once

#include <optional>
#include <string>

#include "kernel/kernel.h"
#include "model/rows.h"

namespace agentd::dataplane {

using model::IfIndex;
using model::Label;

/// A change that the kernel would not make.
struct Refusal {
  std::optional<kernel::Route> wanted;
  std::string reason;

  bool operator==(const Refusal&) const = default;
};

/// What a tunnel has to say of a cross-connect row that has an in-segment.
struct TunnelBinding {
  model::TunnelKey tunnel;
  model::ResourceIndex resource{};
  std::string hold;  ///< why the row must not forward; empty if it may

  bool operator==(const TunnelBinding&) const = default;
};

struct Facts {
  bool mpls = false;      ///< the kernel has MPLS routing
  bool mayWrite = false;  ///< the daemon has the privilege to change it
  model::Links links;
  model::OrderedMap<Label, kernel::Route> routes;
  model::OrderedMap<Label, Refusal> refusals;  ///< of the last attempt at each label
  bool metered = false;                        ///< the eBPF programs are loaded
  /// The links whose packets are hidden from the programs, each with the cause.
  model::OrderedMap<IfIndex, std::string> unfilteredLinks;

  /// The labels where a daemon with another store had left a route when this one started.
  model::OrderedSet<Label> inherited;
  model::OrderedMap<kernel::NextHop, Label> privateLabels;
  bool privateLabelsExhausted = false;
  model::OrderedMap<model::Reservation, model::Waiting> unadmitted;
  model::OrderedMap<model::XcKey, TunnelBinding> tenancies;

  /// The blind link, if any, that keeps eBPF from acting on what comes in by `link`.
  [[nodiscard]] std::optional<IfIndex> unfilteredLinkFor(IfIndex link) const;
  /// The same for packets that need private labels, which any blind link would let in.
  [[nodiscard]] std::optional<IfIndex> unfilteredLinkForSteering(IfIndex link) const;
  [[nodiscard]] bool steers(IfIndex link = model::kLoopback) const {
    return metered && !unfilteredLinkForSteering(link);
  }

  /// Whether the label has a route that is another program's, or another store's.
  [[nodiscard]] bool isForeign(Label label) const {
    const kernel::Route* route = lookUp(routes, label);
    return route != nullptr && (!route->isOwn() || inherited.contains(label));
  }
};

struct KernelDelta {
  bool mplsChanged = false;
  bool lostEvents = false;
  bool ipRoutesChanged = false;
  /// The links that changed, with what each was before.
  model::OrderedMap<IfIndex, std::optional<model::Link>> links;
  /// The labels whose routes changed, and whether the route had been ours.
  model::OrderedMap<Label, bool> labels;
  model::OrderedSet<IfIndex> filters;
};

/// Keeps Facts up to date from the kernel's reports.
class KernelCache final : private kernel::Observer {
 public:
  KernelCache(kernel::Kernel& kernel, Facts& facts);

  /// Takes in what the kernel has to tell just now.
  [[nodiscard]] KernelDelta poll();
  /// The same, but goes on until the facts are whole.
  [[nodiscard]] Result<KernelDelta> pollToEnd();
  /// Whether the kernel is being read anew.
  [[nodiscard]] bool isReading() const { return reading_; }

 private:
  void sawMpls(bool present) override;
  void sawLink(const model::Link& link) override;
  void lostLink(IfIndex link) override;
  void sawRoute(Label label, kernel::Route route) override;
  void lostRoutes(model::LabelRange labels) override;
  void sawFiltersChange(IfIndex link) override { delta_.filters.insert(link); }
  void sawIpRoutesChange() override { delta_.ipRoutesChanged = true; }
  void lostEvents() override { delta_.lostEvents = true; }

  kernel::Kernel& kernel_;
  Facts& facts_;
  KernelDelta delta_;
  bool reading_ = true;
};

}  // namespace agentd::dataplane
