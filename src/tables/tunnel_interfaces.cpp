// The columns of IF-MIB in which RFC 3812 section 8 wants a tunnel to differ from the link that
// snmpd sees. They are laid over snmpd's own, instance by instance.
#include "modules.h"

namespace agentd::tables {
namespace {

constexpr std::int32_t kMplsTunnelType = 150;

snmp::Oid ifEntry(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 2, 2, 1}, below);
}

snmp::Oid ifXEntry(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 31, 1, 1, 1}, below);
}

}  // namespace

void addTunnelInterfaces(snmp::Mib& mib, const Sources& sources) {
  using model::IfIndex;
  using Row = model::TunnelInterface;
  const auto bitsPerSecond = [](IfIndex, const Row& row) { return std::uint64_t{row.kbps} * 1000; };
  const auto megabits = [](IfIndex, const Row& row) {
    return (std::uint64_t{row.kbps} + 500) / 1000;
  };

  mib.add<snmp::Table<IfIndex, Row>>(ifEntry(), IndexClause(interfaceIndexOrZero()),
                                     seekIn(sources.observed.tunnels().interfaces()))
      .readOnly(3, "ifType", snmp::integer(), always(kMplsTunnelType))
      .readOnly(5, "ifSpeed", snmp::gauge32(), bitsPerSecond)
      .readOnly(6, "ifPhysAddress", snmp::adminString(), always(std::string()))
      .augment(ifXEntry())
      .readOnly(1, "ifName", snmp::adminString(), &Row::name)
      .readOnly(15, "ifHighSpeed", snmp::gauge32(), megabits)
      .readOnly(17, "ifConnectorPresent", snmp::truthValue(), always(false));
}

void tell(const Sources& sources, const model::TunnelInterfaceEvent& event) {
  const std::uint32_t link = raw(event.link);
  for (const std::uint32_t column : {3U, 5U, 6U})
    sources.overlay.show(ifEntry({column, link}), event.present);
  for (const std::uint32_t column : {1U, 15U, 17U})
    sources.overlay.show(ifXEntry({column, link}), event.present);
}

}  // namespace agentd::tables
