// All that the daemon asks of the kernel's MPLS routing, and all that it hears from it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "base/result.h"
#include "kernel/route.h"
#include "model/links.h"

namespace agentd::kernel {

/// Hears the state of the kernel. It may be told what it knows already.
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
  /// An IPv4 or IPv6 route may have changed. Told only while Kernel::watchIpRoutes() is on.
  virtual void sawIpRoutesChange() = 0;
  /// The kernel dropped events. Everything is being read again.
  virtual void lostEvents() = 0;
};

struct LinkStatistics {
  IfIndex link{};
  model::LinkCounters counters;
};

struct LinkPair {
  IfIndex link{};  ///< the tunnel interface
  IfIndex end{};   ///< where its packets come out. While this is disabled, the other has no carrier
};

struct LinkChange {
  std::optional<model::LinkName> name{};
  /// Linux deletes a link's IPv6 routes below 1280, so one that has any goes no lower.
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
  [[nodiscard]] virtual bool mayWrite() const = 0;

  /// Becomes readable when poll() has something to tell.
  [[nodiscard]] virtual int descriptor() const = 0;
  /// Tells the observer what has happened, in a bounded time. The first call begins with a reading
  /// of everything. Returns whether such a reading is under way, and so wants another call soon.
  virtual bool poll(Observer& observer) = 0;

  /// Fails with EEXIST if the label has a route.
  [[nodiscard]] virtual Result<> addRoute(Label label, const Route& route) = 0;
  /// These two fail with EEXIST if the label's route is another program's.
  [[nodiscard]] virtual Result<> replaceRoute(Label label, const Route& route) = 0;
  [[nodiscard]] virtual Result<> deleteRoute(Label label) = 0;

  [[nodiscard]] virtual Result<> acceptLabels(const model::Link& link, bool accept) = 0;

  /// Makes the links of a tunnel interface, with its end disabled and marked as this tunnel's.
  [[nodiscard]] virtual Result<LinkPair> addTunnelLinks(const model::TunnelId& tunnel,
                                                        const model::LinkName& name,
                                                        const model::LinkName& endName) = 0;
  [[nodiscard]] virtual Result<> changeLink(IfIndex link, const LinkChange& change) = 0;
  /// Deleting either link of a tunnel interface deletes both. One that is gone already is no error.
  [[nodiscard]] virtual Result<> deleteLink(IfIndex link) = 0;

  /// Where IP would send a packet for `address`: to lo if that is this machine's own.
  [[nodiscard]] virtual std::optional<NextHop> ipRouteTo(const model::Address& address) = 0;
  [[nodiscard]] virtual Result<> watchIpRoutes(bool watch) = 0;

  /// Those of one link, or of each link for index zero.
  [[nodiscard]] virtual Result<std::vector<LinkStatistics>> statistics(IfIndex link) = 0;
};

/// The kernel of the calling thread's network namespace.
[[nodiscard]] Result<std::unique_ptr<Kernel>> openKernel();

}  // namespace agentd::kernel
