#include "modules.h"

namespace agentd::tables {

Views declareAll(snmp::Mib& mib, const Sources& sources, model::Model& model,
                 const Persist& persist) {
  Registry registry{mib, sources};
  declareLsrMib(registry);
  declareTeMib(registry);
  declareFtnMib(registry);
  declareGmplsMibs(registry);
  declareP2mpMib(registry);
  declareAgentdMib(registry);
  declareIfMib(registry);
  if (sources.layout.addresses) declareIpMib(registry);
  if (sources.layout.draftView) declareDraftMib(registry, model, persist);
  return std::move(registry.views);
}

void Registry::addModule(const std::string& name, const snmp::Oid& root,
                         const std::string& subject) {
  mib.addModule(name, root);
  mib.addCapability({root, std::format("mpls-agentd: {}, {}", name, subject)});
}

void Registry::addCapabilities(const snmp::Oid& below, const std::string& description) {
  const snmp::Oid statements{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 3};
  mib.addCapability({snmp::join(statements, below), "mpls-agentd: " + description});
}

std::optional<std::string> whyNotP2mpRoot(snmp::OidView root) {
  constexpr size_t kLongestRoot = 64;  // a destination with three IPv6 addresses takes the rest
  if (root.size() < 3 || root.size() > kLongestRoot || root[0] > 2 ||
      (root[0] < 2 && root[1] > 39)) {
    return "it must be an OID of 3 to 64 numbers";
  }
  const snmp::Oid interfaces{1, 3, 6, 1, 2, 1, 2};
  const snmp::Oid ip{1, 3, 6, 1, 2, 1, 4, 34};
  const snmp::Oid ifMib{1, 3, 6, 1, 2, 1, 31};
  for (const snmp::Oid& other :
       {mplsLsrStdMib(), mplsTeStdMib(), mplsFtnStdMib(), gmplsLsrStdMib(), gmplsLabelStdMib(),
        mplsAgentdMib(), draftLsrMib(), interfaces, ip, ifMib}) {
    if (snmp::startsWith(root, other) || snmp::startsWith(other, root)) {
      return "it overlaps the module at " + snmp::dotted(other);
    }
  }
  return std::nullopt;
}

}  // namespace agentd::tables
