// This folder is the daemon's only way to the kernel's forwarding: routes and links here, eBPF in
// datapath.h. It may use base and model. It decides nothing, and it checks that a route is the
// daemon's before it replaces or deletes it. When events are lost, it reads everything again.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/result.h"
#include "kernel/ip_routing.h"
#include "kernel/neighbours.h"
#include "kernel/route.h"
#include "model/links.h"

namespace agentd::kernel {

/// Receives the state of the kernel. The same state may be reported more than once.
class Observer {
 public:
  Observer() = default;
  Observer(const Observer&) = delete;
  Observer& operator=(const Observer&) = delete;
  virtual ~Observer() = default;

  virtual void sawMpls(bool present) = 0;
  virtual void sawLink(const model::Link& link) = 0;
  virtual void lostLink(IfIndex link) = 0;
  virtual void sawRoute(Label label, Route route) = 0;
  /// There is no route at any of these labels.
  virtual void lostRoutes(model::LabelRange labels) = 0;
  /// The link's traffic-control filters have changed, or may have.
  virtual void sawFiltersChange(IfIndex link) = 0;
  /// The kernel dropped events. Everything is being read again.
  virtual void lostEvents() = 0;
};

struct LinkStatistics {
  IfIndex link{};
  model::LinkCounters counters;
};

struct LinkPair {
  IfIndex link{};  ///< the tunnel interface
  IfIndex end{};   ///< its far end. While this is disabled, the tunnel interface has no carrier
};

struct LinkChange {
  std::optional<model::LinkName> name{};
  /// Linux deletes IPv6 routes at an MTU below 1280, so a link that has any stays at 1280 or more.
  std::optional<std::uint32_t> mtu{};
  std::optional<bool> enabled{};
  bool turnsOffloadsOff = false;
};

class Kernel {
 public:
  Kernel() = default;
  Kernel(const Kernel&) = delete;
  Kernel& operator=(const Kernel&) = delete;
  virtual ~Kernel() = default;

  /// Whether the process has the privilege to change routes.
  virtual bool mayWrite() const = 0;

  /// Becomes readable when poll(), or that of ip() or neighbours(), has something to report.
  virtual int descriptor() const = 0;
  /// Reports events to the observer, in a bounded time. The first call starts a full dump. Returns
  /// whether a dump is under way, in which case the caller should poll again soon.
  virtual bool poll(Observer& observer) = 0;

  /// Fails with EEXIST if the label has a route.
  [[nodiscard]] virtual Result<> addRoute(Label label, const Route& route) = 0;
  /// These two fail with EEXIST if the label's route is another program's.
  [[nodiscard]] virtual Result<> replaceRoute(Label label, const Route& route) = 0;
  [[nodiscard]] virtual Result<> deleteRoute(Label label) = 0;

  [[nodiscard]] virtual Result<> acceptLabels(const model::Link& link, bool accept) = 0;

  /// Creates a tunnel interface's veth pair. The far end is disabled, and marked with `tunnel`.
  [[nodiscard]] virtual Result<LinkPair> addTunnelLinks(const model::TunnelId& tunnel,
                                                        const model::LinkName& name,
                                                        const model::LinkName& endName) = 0;
  [[nodiscard]] virtual Result<> changeLink(IfIndex link, const LinkChange& change) = 0;
  /// Deleting either link of a tunnel interface deletes both. A missing link is not an error.
  [[nodiscard]] virtual Result<> deleteLink(IfIndex link) = 0;

  /// What IP would do with a packet for `address` that this router sends, in a VRF or in none.
  [[nodiscard]] virtual std::optional<IpPath> ipRouteTo(const model::Address& address,
                                                        IfIndex vrf) = 0;
  /// The prefix of the route that it would take outside any VRF.
  [[nodiscard]] virtual std::optional<model::Prefix> ipPrefixOf(const model::Address& address) = 0;
  [[nodiscard]] virtual const OwnAddresses& addresses() = 0;
  [[nodiscard]] virtual Neighbours& neighbours() = 0;
  [[nodiscard]] virtual IpRouting& ip() = 0;

  /// The statistics of one link, or of every link for index zero.
  [[nodiscard]] virtual Result<std::vector<LinkStatistics>> statistics(IfIndex link) = 0;
};

/// The kernel of the calling thread's network namespace.
[[nodiscard]] Result<std::unique_ptr<Kernel>> openKernel();

}  // namespace agentd::kernel
