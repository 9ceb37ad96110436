// mplsInterfaceTable and mplsInterfacePerfTable.
#include "interface_columns.h"
#include "lsr_mib.h"

namespace agentd::tables {

void addInterfaceTables(snmp::Mib& mib, const Sources& sources) {
  using model::IfIndex;
  using Row = model::Interface;
  constexpr std::uint8_t kPerPlatform = 1;
  constexpr std::uint8_t kPerInterface = 2;
  const InterfaceColumns columns(sources);
  const auto spaces = [hasOwn = columns.hasOwnSpace()](IfIndex link,
                                                       const Row& row) -> std::uint8_t {
    return hasOwn(link, row) ? kPerPlatform | kPerInterface : kPerPlatform;
  };

  mib.add<snmp::Table<IfIndex, Row>>(lsrEntry(1), IndexClause(mplsInterfaceIndex(sources)),
                                     seekIn(sources.observed.interfaces()))
      .readOnly(2, "mplsInterfaceLabelMinIn", mplsLabel(), columns.minIn())
      .readOnly(3, "mplsInterfaceLabelMaxIn", mplsLabel(), columns.maxIn())
      .readOnly(4, "mplsInterfaceLabelMinOut", mplsLabel(), always(model::kIpv4ExplicitNull))
      .readOnly(5, "mplsInterfaceLabelMaxOut", mplsLabel(), always(model::kLastLabel))
      .readOnly(6, "mplsInterfaceTotalBandwidth", snmp::unsigned32(), &Row::bandwidthKbps)
      .readOnly(7, "mplsInterfaceAvailableBandwidth", snmp::unsigned32(), columns.available())
      .readOnly(8, "mplsInterfaceLabelParticipationType", snmp::bits(2), spaces)
      .augment(lsrEntry(2))
      .readOnly(1, "mplsInterfacePerfInLabelsInUse", snmp::gauge32(), columns.labelsIn())
      .readOnly(2, "mplsInterfacePerfInLabelLookupFailures", snmp::counter32(),
                columns.counter(&model::LinkCounters::lookupFailures))
      .readOnly(3, "mplsInterfacePerfOutLabelsInUse", snmp::gauge32(), columns.labelsOut())
      .readOnly(4, "mplsInterfacePerfOutFragmentedPkts", snmp::counter32(),
                InterfaceColumns::fragments());
}

}  // namespace agentd::tables
