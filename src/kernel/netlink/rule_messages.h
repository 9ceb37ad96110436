// The codec for policy rules.
#pragma once

#include <linux/fib_rules.h>

#include <cstdint>
#include <optional>

#include "kernel/ip_routing.h"
#include "netlink.h"

namespace agentd::kernel {

struct RuleMessage {
  PolicyRule rule;  ///< without the selectors that the daemon never uses
  bool isOwn = false;
  std::optional<MarkSelector> wholeMark{};  ///< as in PolicyRules
};

[[nodiscard]] fib_rule_hdr ruleHeader(const PolicyRule& rule);
void putRule(Request& request, const PolicyRule& rule);
/// The IPv4 or IPv6 rule in an RTM_NEWRULE or RTM_DELRULE.
[[nodiscard]] std::optional<RuleMessage> parseRule(const Message& message);

}  // namespace agentd::kernel
