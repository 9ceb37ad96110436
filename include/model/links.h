#pragma once

#include <cstdint>
#include <optional>

#include "model/ordered.h"
#include "model/te_rows.h"

namespace agentd::model {

/// Linux gives lo this index in every network namespace.
inline constexpr IfIndex kLoopback{1};

/// Tunnel interfaces have even indexes from here up: above those that the kernel hands out, and
/// below those of IF-MIB's MPLS layers. Tunnel interfaces made by version 0.1.0 have ordinary ones.
inline constexpr IfIndex kFirstTunnelIndex{900000000};

/// A tunnel interface is a veth pair: what is routed into `tunnel` comes out of `tunnelEnd`.
enum class LinkKind : std::uint8_t { ordinary, tunnel, tunnelEnd };

/// A network link as the kernel reports it.
struct Link {
  IfIndex index{};
  LinkName name;
  bool up = false;             ///< administratively up, and with carrier
  bool pointToPoint = false;   ///< it needs no next hop, which also holds for a VRF
  bool ethernet = false;       ///< its frames start with an Ethernet header
  IfIndex master{};            ///< the bridge or bond that takes over what it receives
  IfIndex vrf{};               ///< the VRF that it is in
  std::uint32_t vrfTable = 0;  ///< of a VRF: its routing table
  IfIndex lower{};             ///< the link that it lies on, as a VLAN does
  bool carriesOnlyIp = false;
  bool queuesInput = false;  ///< an ifb, which queues packets and returns them to their link
  bool acceptsLabels = false;
  std::uint32_t speedKbps = 0;  ///< zero: unknown
  std::uint32_t mtu = 0;
  bool enabled = false;  ///< administratively up
  LinkKind kind = LinkKind::ordinary;
  IfIndex peer{};                    ///< of a tunnel's end: the tunnel's own link
  std::optional<TunnelId> tunnel{};  ///< of a tunnel's end, once it has been marked

  bool operator==(const Link&) const = default;
};

/// The kernel's statistics of labelled packets on a link.
struct LinkCounters {
  std::uint64_t inPackets = 0;
  std::uint64_t inOctets = 0;
  std::uint64_t inErrors = 0;
  std::uint64_t inDiscards = 0;
  std::uint64_t lookupFailures = 0;
  std::uint64_t outPackets = 0;
  std::uint64_t outOctets = 0;
  std::uint64_t outErrors = 0;
  std::uint64_t outDiscards = 0;

  LinkCounters& operator+=(const LinkCounters& other);
};

/// The links that exist now.
class Links {
 public:
  const Link* find(IfIndex index) const { return lookUp(byIndex_, index); }
  const Link* find(const LinkName& name) const;
  const Link* find(const LinkRef& link) const {
    return link.name.empty() ? find(link.index) : find(link.name);
  }
  const OrderedMap<IfIndex, Link>& all() const { return byIndex_; }

  /// The reference that a row should hold for `index`. It has no name if there is no such link.
  LinkRef refer(IfIndex index) const;

  void put(const Link& link);
  void erase(IfIndex index);

 private:
  OrderedMap<IfIndex, Link> byIndex_;
  OrderedMap<LinkName, IfIndex> byName_;
};

/// Where one of the router's own IP addresses is.
struct LinkAddress {
  IfIndex link{};
  std::uint8_t prefixLength = 0;
};
using LinkAddresses = OrderedMap<Address, LinkAddress>;

}  // namespace agentd::model
