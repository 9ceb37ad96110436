// mplsTunnelResourceTable, and mplsTunnelCRLDPResTable, which extends some of its rows.
#include "te_mib.h"

namespace agentd::tables {

ModelTable<model::Resource>& addResourceTables(snmp::Mib& mib, const Sources& sources) {
  using Row = model::Resource;
  using Crldp = model::CrldpResource;
  using snmp::unsigned32;
  const IndexClause index(unsigned32<model::ResourceIndex>({{1, kMaxInteger}}));
  const auto frequency = snmp::integer<model::Frequency>({{1, 3}});
  const auto weight = unsigned32<std::uint8_t>({{0, 255}});

  auto& resources =
      addModelTable<Row>(mib, sources, teEntry(6), index)
          .writable(2, "mplsTunnelResourceMaxRate", unsigned32(), &Row::maxKbps)
          .writable(3, "mplsTunnelResourceMeanRate", unsigned32(), &Row::meanKbps)
          .writable(4, "mplsTunnelResourceMaxBurstSize", unsigned32(), &Row::maxBurst)
          .writable(5, "mplsTunnelResourceMeanBurstSize", unsigned32(), &Row::meanBurst)
          .writable(6, "mplsTunnelResourceExBurstSize", unsigned32(), &Row::excessBurst)
          .writable(7, "mplsTunnelResourceFrequency", frequency, &Row::frequency)
          .writable(8, "mplsTunnelResourceWeight", weight, &Row::weight)
          .rowStatus(9, "mplsTunnelResourceRowStatus", &Row::status)
          .storageType(10, "mplsTunnelResourceStorageType", &Row::storage);

  addModelTable<Crldp>(mib, sources, teEntry(10), index)
      .writable(1, "mplsTunnelCRLDPResMeanBurstSize", unsigned32(), &Crldp::meanBurst)
      .writable(2, "mplsTunnelCRLDPResExBurstSize", unsigned32(), &Crldp::excessBurst)
      .writable(3, "mplsTunnelCRLDPResFrequency", frequency, &Crldp::frequency)
      .writable(4, "mplsTunnelCRLDPResWeight", weight, &Crldp::weight)
      .writable(5, "mplsTunnelCRLDPResFlags", unsigned32<std::uint8_t>({{0, 63}}), &Crldp::flags)
      .rowStatus(6, "mplsTunnelCRLDPResRowStatus", &Crldp::status)
      .storageType(7, "mplsTunnelCRLDPResStorageType", &Crldp::storage);
  return resources;
}

}  // namespace agentd::tables
