#include "dataplane/policy.h"

#include <fnmatch.h>

namespace agentd::dataplane {

std::optional<InterfaceRule> Policy::ruleFor(const model::LinkName& link) const {
  const std::string name = link.octets();
  std::optional<InterfaceRule> merged;
  for (const InterfaceRule& rule : interfaces) {
    if (::fnmatch(rule.pattern.c_str(), name.c_str(), 0) != 0) continue;
    if (!merged) merged = rule;
    if (rule.bandwidthKbps) merged->bandwidthKbps = rule.bandwidthKbps;
    if (rule.adminGroup) merged->adminGroup = rule.adminGroup;
  }
  return merged;
}

}  // namespace agentd::dataplane
