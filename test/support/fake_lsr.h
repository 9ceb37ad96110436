#pragma once

#include <format>
#include <map>
#include <optional>
#include <string>

#include "fake_kernel.h"
#include "grammar/lsp.h"
#include "oam/lsr.h"

namespace agentd::test {

[[nodiscard]] inline model::Address addressAt(const std::string& text) {
  return grammar::parseAddress(text).value();
}

/// A router with these labels, and a route back by west to all but its own addresses:
///
///     100  swapped for 200     101  ends here     102  ends here, for tunnel kRow
///     103  ECMP over 40 hops   104  a bud         105  swapped, for LDP's kFarPrefix
///     106  popped, to a host   107  popped, to an LSR     108  ends in a VRF
struct FakeLsr final : oam::Lsr {
  inline static const model::TunnelKey kRow{7, 1, model::LsrId{0x0a000001},
                                            model::LsrId{0x0a000009}};
  inline static const model::Prefix kFarPrefix{addressAt("203.0.113.0"), 24};

  static constexpr IfIndex kHosts{98};

  FakeLsr() {
    for (const IfIndex index : {kWest, kEast})
      known.put({.index = index,
                 .name = model::LinkName(std::format("link{}", index)),
                 .up = true,
                 .acceptsLabels = true,
                 .mtu = 1500});
    own.onLinks = {{kWest, addressAt("192.0.2.1")},
                   {kWest, addressAt("2001:db8::1")},
                   {model::kLoopback, addressAt("10.0.0.2")}};
    const oam::LabelEntry::Downstream east{
        {kEast, kernel::ViaKind::ipv4, addressAt("192.0.2.6"), {Label{200}}},
        true,
        {addressAt("10.0.0.8")}};
    labels[Label{100}] = {.downstreams = {east}};
    labels[Label{101}] = {.endsIn = IfIndex{}};
    labels[Label{102}] = {.endsIn = IfIndex{}, .tunnels = {kRow.id()}};
    labels[Label{103}].downstreams.assign(40, east);
    labels[Label{104}] = {.endsIn = IfIndex{}, .downstreams = {east}, .replicates = true};
    labels[Label{105}] = {
        .downstreams = {east}, .protocol = kernel::kLdpProtocol, .fec = kFarPrefix};
    known.put({.index = kHosts, .name = model::LinkName("hosts"), .up = true, .mtu = 1500});
    labels[Label{106}] = {.downstreams = {{{kHosts, kernel::ViaKind::ipv4, east.hop.via, {}}}}};
    labels[Label{107}] = {.downstreams = {{{kEast, kernel::ViaKind::ipv4, east.hop.via, {}}}}};
    labels[Label{108}] = {.endsIn = IfIndex{99}};
  }

  [[nodiscard]] const model::Links& links() const override { return known; }
  [[nodiscard]] std::optional<oam::LabelEntry> entryOf(IfIndex /*from*/,
                                                       Label label) const override {
    return labels.contains(label) ? std::optional(labels.at(label)) : std::nullopt;
  }
  [[nodiscard]] std::optional<oam::TunnelEntry> entryOf(
      const model::TunnelKey& key) const override {
    return key == kRow ? std::optional(row) : std::nullopt;
  }
  [[nodiscard]] const kernel::OwnAddresses& addresses() const override { return own; }
  [[nodiscard]] std::optional<kernel::IpPath> ipRouteTo(const model::Address& address,
                                                        IfIndex /*vrf*/) const override {
    return kernel::IpPath{{owns(address) ? model::kLoopback : kWest, {}, {}, {}}};
  }
  [[nodiscard]] std::optional<model::Prefix> ipPrefixOf(
      const model::Address& address) const override {
    return model::Prefix::of(address, 0);
  }

  oam::TunnelEntry row{Label{102}, model::Role::tail};
  model::Links known;
  kernel::OwnAddresses own;
  std::map<Label, oam::LabelEntry> labels;
};

}  // namespace agentd::test
