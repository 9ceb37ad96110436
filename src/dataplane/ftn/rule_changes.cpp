#include "rule_changes.h"

#include <algorithm>
#include <array>
#include <iterator>

namespace agentd::dataplane {
namespace {

using PolicyRuleList = std::vector<kernel::PolicyRule>;

struct Bank {
  PolicyRuleList present;
  PolicyRuleList wanted;

  size_t common() const {
    return static_cast<size_t>(std::ranges::mismatch(present, wanted).in1 - present.begin());
  }
  /// Whether only rules at its end have to come or go.
  bool fits() const { return common() == std::min(present.size(), wanted.size()); }
};

Bank bankAt(const RuleZone& zone, std::uint32_t start, std::span<const kernel::PolicyRule> present,
            std::span<const kernel::PolicyRule> wanted) {
  using Action = kernel::PolicyRule::Action;
  Bank bank{{}, {wanted.begin(), wanted.end()}};
  std::ranges::copy_if(present, std::back_inserter(bank.present),
                       [&](const kernel::PolicyRule& rule) {
                         return rule.addressSize == zone.addressSize && rule.priority >= start &&
                                rule.priority < start + zone.bankSize();
                       });
  std::stable_partition(
      bank.present.begin(), bank.present.end(),
      [](const kernel::PolicyRule& rule) { return rule.action == Action::nothing; });
  for (kernel::PolicyRule& rule : bank.wanted) {
    rule.priority += start;
    if (rule.action == Action::jump) rule.target += start;
  }
  return bank;
}

}  // namespace

std::vector<RuleChange> ruleChangesFor(const RuleZone& zone,
                                       std::span<const kernel::PolicyRule> present,
                                       std::span<const kernel::PolicyRule> wanted) {
  std::array banks{bankAt(zone, zone.startOf(0), present, wanted),
                   bankAt(zone, zone.startOf(1), present, wanted)};
  const auto merit = [](const Bank& bank) {
    const auto size = static_cast<std::ptrdiff_t>(bank.present.size());
    return std::pair(bank.fits(), bank.fits() ? size : -size);
  };
  if (merit(banks[1]) > merit(banks[0])) std::swap(banks[0], banks[1]);
  const auto& [chosen, other] = banks;

  // Rules are added in their order and removed in reverse, so each bank is always the start of a
  // list.
  std::vector<RuleChange> changes;
  const auto removeFrom = [&](const PolicyRuleList& rules, size_t first) {
    for (size_t place = rules.size(); place > first; --place)
      changes.push_back({rules[place - 1], false});
  };
  removeFrom(chosen.present, chosen.common());
  for (size_t place = chosen.common(); place < chosen.wanted.size(); ++place)
    changes.push_back({chosen.wanted[place], true});
  removeFrom(other.present, 0);
  return changes;
}

}  // namespace agentd::dataplane
