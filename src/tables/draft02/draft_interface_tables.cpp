// The draft's mplsInterfaceConfTable and mplsInterfacePerfTable. Unlike the RFC's, they have a row
// for each link on which MPLS could be turned on.
#include "draft.h"
#include "interface_columns.h"

namespace agentd::tables {

void addDraftInterfaceTables(snmp::Mib& mib, const DraftSources& sources) {
  using model::IfIndex;
  using model::LinkCounters;
  using Row = model::MplsLink;
  const InterfaceColumns columns(sources);
  const auto put = [&editor = sources.editor](IfIndex, const Row* row,
                                              std::span<const snmp::Credit>) {
    editor.put<model::LinkAdmin>(row->name, model::LinkAdmin{row->admin});
  };
  const auto itself = [](IfIndex link, const Row&) { return link; };

  mib.add<snmp::Table<IfIndex, Row>>(draftEntry(kDraftLinks.table),
                                     IndexClause(mplsInterfaceIndex(sources)),
                                     seekIn(sources.observed.mplsLinks()), put)
      .lockWhen([](const Row& row) { return row.name.empty(); },
                "row 0 stands for the label space, and for no link")
      .readOnly(1, draft("mplsInterfaceConfIndex"), mplsInterfaceIndex(sources), itself)
      .readOnly(2, draft("mplsInterfaceLabelMinIn"), draftLabel(), columns.minIn())
      .readOnly(3, draft("mplsInterfaceLabelMaxIn"), draftLabel(), columns.maxIn())
      .readOnly(4, draft("mplsInterfaceLabelMinOut"), draftLabel(),
                always(model::kIpv4ExplicitNull))
      .readOnly(5, draft("mplsInterfaceLabelMaxOut"), draftLabel(), always(model::kLastLabel))
      .readOnly(6, draft("mplsInterfaceTotalBandwidth"), draftQuantity(), &Row::bandwidthKbps)
      .readOnly(7, draft("mplsInterfaceAvailableBandwidth"), draftQuantity(), columns.available())
      // Linux sets no buffers aside for MPLS.
      .readOnly(8, draft("mplsInterfaceTotalBuffer"), draftQuantity(), always(0U))
      .readOnly(9, draft("mplsInterfaceAvailableBuffer"), draftQuantity(), always(0U))
      .readOnly(10, draft("mplsInterfaceIsGlobalLabelSpace"), snmp::truthValue(), always(true))
      .readOnly(11, draft("mplsInterfaceIsLocalLabelSpace"), snmp::truthValue(),
                columns.hasOwnSpace())
      .writable(kDraftLinks.admin, draft("mplsInterfaceAdminStatus"), adminStatus(), &Row::admin)
      .readOnly(kDraftLinks.status, draft("mplsInterfaceOperStatus"), operStatus(), &Row::status)
      .augment(draftEntry(2))
      .readOnly(1, draft("mplsInterfaceInLabelsUsed"), snmp::gauge32(), columns.labelsIn())
      .readOnly(2, draft("mplsInterfaceInPackets"), snmp::counter32(),
                columns.counter(&LinkCounters::inPackets))
      .readOnly(3, draft("mplsInterfaceInDiscards"), snmp::counter32(),
                columns.counter(&LinkCounters::inDiscards))
      .readOnly(4, draft("mplsInterfaceFailedLabelLookup"), snmp::counter32(),
                columns.counter(&LinkCounters::lookupFailures))
      .readOnly(5, draft("mplsInterfaceOutLabelsUsed"), snmp::gauge32(), columns.labelsOut())
      .readOnly(6, draft("mplsInterfaceOutPackets"), snmp::counter32(),
                columns.counter(&LinkCounters::outPackets))
      .readOnly(7, draft("mplsInterfaceOutDiscards"), snmp::counter32(),
                columns.counter(&LinkCounters::outDiscards))
      .readOnly(8, draft("mplsInterfaceOutFragments"), snmp::counter32(),
                InterfaceColumns::fragments());
}

}  // namespace agentd::tables
