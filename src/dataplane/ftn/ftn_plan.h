// A pure function from the lists of FTN rules to policy routing.
//
// Adjacent rules of a list that differ only in their destination form a step, which has one routing
// table, and policy rules that compare the other fields. A prefix that an earlier rule covers gets
// no route, so the longest match is also the first. Rules on destinations alone thus cost one
// look-up, however many there are. A rule that is passed over keeps its step, but has no routes.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "targets.h"

namespace agentd::dataplane {

/// The policy rules of one family at one place among the operator's. They may be in either of two
/// banks of priorities, so that new ones are complete before the old ones go.
struct RuleZone {
  size_t addressSize = 0;
  bool isForVrfs = false;  ///< it comes before the kernel's rule for VRFs, at priority 1000

  std::uint32_t bankSize() const { return isForVrfs ? 150 : 4200; }
  std::uint32_t startOf(std::uint32_t bank) const {
    return (isForVrfs ? 700 : 24000) + bank * bankSize();
  }
  bool operator<(const RuleZone& other) const {
    return std::pair(addressSize, isForVrfs) < std::pair(other.addressSize, other.isForVrfs);
  }
  bool operator==(const RuleZone&) const = default;
};

inline constexpr std::array<RuleZone, 4> kRuleZones{
    {{4, true}, {4, false}, {16, true}, {16, false}}};

/// A target, and the size of a family's addresses.
using TargetFamily = std::pair<model::FtnTarget, size_t>;

struct FtnPlan {
  /// Their priorities count from the start of a bank. The rules that are jumped to come first.
  model::OrderedMap<RuleZone, std::vector<kernel::PolicyRule>> rules;
  /// Null stands for a route that passes packets on to the next policy rule.
  model::OrderedMap<kernel::IpRouteKey, const TargetPlans::value_type*> routes;
  model::OrderedSet<std::pair<size_t, std::uint32_t>> tables;  ///< by the size of their addresses
  std::vector<kernel::DscpTag> tags;
  model::OrderedMap<kernel::FtnEntryKey, kernel::FtnEntry> entries;
  model::OrderedSet<model::FtnMappingKey> withoutRoom;  ///< their bank was full
};

/// An entry of a list that has a step.
struct ListedRule {
  model::FtnIndex index{};
  model::FtnMatch match;
  model::FtnTarget target;
};

/// Each list is in the order in which its rules apply. Its link exists.
using FtnLists = model::OrderedMap<model::LinkName, std::vector<ListedRule>>;

struct FtnCircumstances {
  const FtnLists& lists;
  const TargetPlans& targets;
  const std::set<TargetFamily>& refused;  ///< the kernel did not take their routes
  const kernel::PolicyRules& presentRules;
  bool matchesDscp = false;
};

/// Why an entry of a list has no step, whatever its target does; nothing if it has one.
[[nodiscard]] std::optional<std::string> whyNoStep(const State& state,
                                                   const model::FtnMappingKey& key);
[[nodiscard]] FtnLists listsOf(const State& state);
/// The result points into the `targets`.
[[nodiscard]] FtnPlan planFtn(const State& state, const FtnCircumstances& circumstances);

}  // namespace agentd::dataplane
