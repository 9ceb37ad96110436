#pragma once

#include <optional>

#include "oam/lsr.h"
#include "part.h"

namespace agentd::dataplane {

class LsrView final : public oam::Lsr {
 public:
  LsrView(const Context& context, const model::ObservedTunnels& tunnels,
          const model::ObservedFtn& origins)
      : state_(context.state), kernel_(context.kernel), tunnels_(tunnels), origins_(origins) {}

  const model::Links& links() const override { return state_.kernel.links; }
  std::optional<oam::LabelEntry> entryOf(IfIndex from, Label label) const override;
  std::optional<oam::TunnelEntry> entryOf(const model::TunnelKey& key) const override;
  const kernel::OwnAddresses& addresses() const override { return kernel_.addresses(); }
  std::optional<kernel::IpPath> ipRouteTo(const model::Address& address,
                                          IfIndex vrf) const override {
    return kernel_.ipRouteTo(address, vrf);
  }
  std::optional<model::Prefix> ipPrefixOf(const model::Address& address) const override {
    return kernel_.ipPrefixOf(address);
  }

 private:
  void addHop(oam::LabelEntry& entry, const kernel::NextHop& hop) const;
  void addOwnBranches(oam::LabelEntry& entry, const model::Index& inSegment) const;

  const State& state_;
  kernel::Kernel& kernel_;
  const model::ObservedTunnels& tunnels_;
  const model::ObservedFtn& origins_;
};

}  // namespace agentd::dataplane
