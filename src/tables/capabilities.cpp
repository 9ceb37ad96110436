// What the daemon lists in sysORTable: each module that it serves, and its capability statements.
#include <string>
#include <utility>

#include "draft02/draft.h"
#include "oids.h"

namespace agentd::tables {

void declareCapabilities(snmp::Mib& mib, const Layout& layout) {
  const auto list = [&](snmp::Oid id, const std::string& description) {
    mib.addCapability({std::move(id), "mpls-agentd: " + description});
  };
  const snmp::Oid statements{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 3};
  list(mplsLsrStdMib(), "MPLS-LSR-STD-MIB, segments and cross-connects");
  list(mplsTeStdMib(), "MPLS-TE-STD-MIB, tunnels");
  list(gmplsLsrStdMib(), "GMPLS-LSR-STD-MIB, generalized segments");
  list(gmplsLabelStdMib(), "GMPLS-LABEL-STD-MIB, generalized labels");
  list(layout.p2mpRoot, "MPLS-TE-P2MP-STD-MIB, point-to-multipoint tunnels");
  list(mplsAgentdMib(), "MPLS-AGENTD-MIB, reasons and the daemon's health");
  list(snmp::join(statements, {1}), "mplsAgentdCapabilities, its AGENT-CAPABILITIES");
  if (!layout.draftView) return;
  list(draftLsrMib(), "MPLS-LSR-MIB, the view of draft 02");
  list(snmp::join(statements, {2, 1}),
       "mplsAgentdDraftCapabilities, its AGENT-CAPABILITIES for that view");
}

}  // namespace agentd::tables
