#pragma once

#include <cstddef>
#include <cstdint>

#include "ftn/ftn_view.h"
#include "links/next_hops.h"
#include "oam/prober.h"
#include "te/tunnel_plan.h"

namespace agentd::dataplane {

/// Works out how echo requests leave this router.
///
/// Where traffic enters by a tunnel interface, so does a probe. Otherwise the daemon sends the
/// frame that the traffic's route would make, because no route can give a label another TTL than
/// the IP header's. A check always does that, since a backup or a failed instance has no traffic's
/// route.
class ProbeTargets {
 public:
  struct Sources {
    DatapathSync& datapath;
    NextHops& nextHops;
    const model::ObservedTunnels& tunnels;
    const model::ObservedFtn& origins;
    const Ftn& ftn;
    const RouteMirror& mirror;
  };

  /// The code of an Error that lasts only while a next hop is being resolved.
  static constexpr int kNotYet = -1;
  /// The code of an Error whose cause also takes the LSP down.
  static constexpr int kIsDown = -2;

  /// Whether each packet goes to all of the instance's branches.
  static bool isTree(const InstancePlan& instance);

  ProbeTargets(const State& state, const oam::Lsr& lsr, const Sources& sources)
      : state_(state), lsr_(lsr), sources_(sources) {}

  [[nodiscard]] Result<oam::ProbeSpec> specOf(const model::Probe& row) const;
  /// The instance must start here. An empty `source` has this choose one.
  [[nodiscard]] Result<oam::Target> targetOf(const InstancePlan& instance,
                                             const model::Address& source) const;

 private:
  [[nodiscard]] Result<oam::Exit> exitTo(const kernel::NextHop& hop,
                                         const model::Index& outSegment) const;
  std::uint32_t markOf(const model::Link& link, const model::Index& outSegment) const;
  /// `size` is that of the addresses wanted; zero stands for IPv4 if there is any, else IPv6.
  [[nodiscard]] Result<model::Address> sourceFor(const model::Address& given, IfIndex link,
                                                 size_t size) const;
  model::ProbeResult::Onward onwardBy(const kernel::NextHop& hop) const;
  model::Index outSegmentOfRoute(const kernel::NextHop& hop) const;
  [[nodiscard]] Result<oam::ProbeSpec> ofTunnel(const model::Probe& row) const;
  [[nodiscard]] Result<oam::ProbeSpec> ofPrefix(const model::Probe& row) const;
  [[nodiscard]] Result<oam::ProbeSpec> ofLabels(const model::Probe& row) const;
  [[nodiscard]] Result<oam::ProbeSpec> byOneHop(const model::Probe& row, const kernel::NextHop& hop,
                                                const oam::Fec& fec) const;

  const State& state_;
  const oam::Lsr& lsr_;
  Sources sources_;
};

}  // namespace agentd::dataplane
