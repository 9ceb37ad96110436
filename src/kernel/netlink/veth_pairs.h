// The links of tunnel interfaces. Each is a veth pair, because that has the kernel cut up GSO
// packets before the eBPF program labels them, and leaves the operator an ordinary link on which
// statistics, tcpdump and queueing disciplines work.
//
// The two links are recognised by their MAC addresses, which they have from their creation. The far
// end's alias names the tunnel.
//
// The tunnel's link gets an even ifIndex from a range of its own, so that no link has the next one.
// The daemon overrides some of the link's values in snmpd's IF-MIB. Net-SNMP splits its table
// around each such instance and never joins it again: once the override is gone, even by a crash,
// walks skip that row and the row with the next ifIndex.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "kernel/kernel.h"
#include "netlink.h"

namespace agentd::kernel {

[[nodiscard]] model::LinkKind kindOfVeth(std::string_view address);
[[nodiscard]] std::optional<model::TunnelId> tunnelOfAlias(std::string_view alias);

class VethPairs {
 public:
  explicit VethPairs(Socket& socket) : socket_(socket) {}

  /// These implement Kernel::addTunnelLinks(), changeLink() and deleteLink().
  [[nodiscard]] Result<LinkPair> add(const model::TunnelId& tunnel, const model::LinkName& name,
                                     const model::LinkName& endName);
  [[nodiscard]] Result<> change(IfIndex link, const LinkChange& change);
  [[nodiscard]] Result<> remove(IfIndex link);

 private:
  [[nodiscard]] IfIndex freeIndex();
  [[nodiscard]] Result<> create(const model::LinkName& name, const model::LinkName& endName);
  [[nodiscard]] Result<model::Link> find(const model::LinkRef& wanted);
  [[nodiscard]] Result<> prepare(const model::TunnelId& tunnel, const model::Link& end);
  void dropLinkLocal(const model::Link& link);
  [[nodiscard]] Result<> turnOffOffloads(IfIndex link);
  [[nodiscard]] bool hasIpv6Routes(IfIndex link);

  Socket& socket_;
  std::uint64_t made_ = 0;
};

}  // namespace agentd::kernel
