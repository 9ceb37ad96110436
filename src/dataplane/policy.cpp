#include "dataplane/policy.h"

#include <fnmatch.h>

#include <algorithm>

namespace agentd::dataplane {

std::optional<InterfaceRule> Policy::ruleFor(const model::LinkName& link) const {
  const std::string name = link.octets();
  std::optional<InterfaceRule> merged;
  for (const InterfaceRule& rule : interfaces) {
    if (::fnmatch(rule.pattern.c_str(), name.c_str(), 0) != 0) continue;
    if (!merged) merged = rule;
    if (rule.bandwidthKbps) merged->bandwidthKbps = rule.bandwidthKbps;
    if (rule.adminGroup) merged->adminGroup = rule.adminGroup;
    if (rule.counters) merged->counters = rule.counters;
  }
  return merged;
}

std::uint32_t Policy::bandwidthOf(const model::Link& link) const {
  return ruleFor(link.name).value_or(InterfaceRule{}).bandwidthKbps.value_or(link.speedKbps);
}

std::uint32_t Policy::adminGroupOf(const model::Link& link) const {
  return ruleFor(link.name).value_or(InterfaceRule{}).adminGroup.value_or(0);
}

bool Policy::countsAny() const {
  return counters || std::any_of(interfaces.begin(), interfaces.end(),
                                 [](const InterfaceRule& rule) { return rule.counters == true; });
}

/// Packets from any link may pass lo or a tunnel interface, so those count if any link does.
bool Policy::counts(const model::Link& link) const {
  if (link.index == model::kLoopback || link.kind != model::LinkKind::ordinary) return countsAny();
  return ruleFor(link.name).value_or(InterfaceRule{}).counters.value_or(counters);
}

}  // namespace agentd::dataplane
