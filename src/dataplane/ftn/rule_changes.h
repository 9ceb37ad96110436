#pragma once

#include <span>
#include <vector>

#include "ftn_plan.h"

namespace agentd::dataplane {

struct RuleChange {
  kernel::PolicyRule rule;
  bool adds = false;
};

/// The changes that turn the daemon's `present` policy rules into the `wanted` ones of a zone. At
/// each point on the way, a packet that both the old and the new rules take is taken.
[[nodiscard]] std::vector<RuleChange> ruleChangesFor(const RuleZone& zone,
                                                     std::span<const kernel::PolicyRule> present,
                                                     std::span<const kernel::PolicyRule> wanted);

}  // namespace agentd::dataplane
