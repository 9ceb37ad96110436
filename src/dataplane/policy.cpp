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

std::uint32_t Policy::bandwidthOf(const model::Link& link) const {
  return ruleFor(link.name).value_or(InterfaceRule{}).bandwidthKbps.value_or(link.speedKbps);
}

std::uint32_t Policy::adminGroupOf(const model::Link& link) const {
  return ruleFor(link.name).value_or(InterfaceRule{}).adminGroup.value_or(0);
}

}  // namespace agentd::dataplane
