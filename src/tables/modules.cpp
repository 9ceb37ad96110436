#include "modules.h"

#include "draft02/draft.h"

namespace agentd::tables {

void declareAll(snmp::Mib& mib, const Sources& sources) {
  mib.addModule("MPLS-LSR-STD-MIB", mplsLsrStdMib());
  addInterfaceTables(mib, sources);
  auto& inSegments = addInSegmentTable(mib, sources);
  auto& outSegments = addOutSegmentTable(mib, sources);
  addSegmentPerfTables(mib, sources);
  auto& crossConnects = addXcTable(mib, sources);
  addLabelStackTable(mib, sources);
  addInSegmentMapTable(mib, sources);
  Scalars& scalars = addLsrScalars(mib, sources);

  mib.addModule("MPLS-TE-STD-MIB", mplsTeStdMib());
  addTeScalars(scalars, sources);
  auto& tunnels = addTunnelTable(mib, sources);
  addTunnelPerfTable(mib, sources);
  addHopTable(mib, sources);
  addPathTables(mib, sources);
  addResourceTables(mib, sources);

  mib.addModule("GMPLS-LSR-STD-MIB", gmplsLsrStdMib());
  addGmplsInterfaceTable(mib, sources);
  addGmplsSegmentTables(inSegments, outSegments);

  mib.addModule("GMPLS-LABEL-STD-MIB", gmplsLabelStdMib());
  addGmplsLabelTable(mib, scalars, sources);

  mib.addModule("MPLS-TE-P2MP-STD-MIB", sources.layout.p2mpRoot);
  addP2mpTunnelTable(mib, scalars, sources);
  auto& destinations = addDestinationTable(mib, sources);
  addBranchPerfTable(mib, sources);

  mib.addModule("MPLS-AGENTD-MIB", mplsAgentdMib());
  addAgentdScalars(scalars, sources);
  addAgentdColumns(crossConnects, tunnels, destinations, sources);
  addAgentdLinkTable(mib, sources);

  addIfTables(mib, sources);
  if (sources.layout.mplsLayer) addIfStackTable(mib, sources);

  if (!sources.layout.draftView) return;
  mib.addModule("MPLS-LSR-MIB", draftLsrMib());
  mib.beginSecondView([sources] { refreshViews(sources, sources.editor); });
  addDraftInterfaceTables(mib, sources);
  addDraftInSegmentTable(mib, sources);
  addDraftOutSegmentTable(mib, sources);
  addDraftPerfTables(mib, sources);
  addDraftXcTable(mib, sources);
  addDraftStackTable(mib, sources);
  addDraftTspecTable(mib, sources);
  addDraftScalars(scalars, sources);
}

std::optional<std::string> whyNotP2mpRoot(snmp::OidView root) {
  constexpr size_t kLongestRoot = 64;  // a destination with three IPv6 addresses takes the rest
  if (root.size() < 3 || root.size() > kLongestRoot || root[0] > 2 ||
      (root[0] < 2 && root[1] > 39)) {
    return "it must be an OID of 3 to 64 numbers";
  }
  const snmp::Oid interfaces{1, 3, 6, 1, 2, 1, 2};
  const snmp::Oid ifMib{1, 3, 6, 1, 2, 1, 31};
  for (const snmp::Oid& other :
       {mplsLsrStdMib(), mplsTeStdMib(), gmplsLsrStdMib(), gmplsLabelStdMib(), mplsAgentdMib(),
        draftLsrMib(), interfaces, ifMib}) {
    if (snmp::startsWith(root, other) || snmp::startsWith(other, root)) {
      return "it overlaps the module at " + snmp::dotted(other);
    }
  }
  return std::nullopt;
}

void announce(const Sources& sources, const model::Event& event) {
  std::visit(
      [&](const auto& which) {
        tell(sources, which);
        if constexpr (requires { tellDraft(sources, which); }) {
          if (sources.state.draft) tellDraft(sources, which);
        }
      },
      event);
}

}  // namespace agentd::tables
