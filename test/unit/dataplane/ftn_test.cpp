#include <gtest/gtest.h>

#include <algorithm>

#include "ftn/rule_changes.h"
#include "rig.h"

namespace agentd::test {
namespace {

using kernel::PolicyRule;

std::vector<PolicyRule> lookUps(std::initializer_list<std::uint32_t> tables) {
  std::vector<PolicyRule> rules;
  for (const std::uint32_t table : tables)
    rules.push_back({4, 1, PolicyRule::Action::lookUp, table});
  return rules;
}

/// Returns how many changes it took. The rule for `kept` must be there after each of them.
size_t changeRules(FakeIpRouting& ip, const std::vector<PolicyRule>& wanted, std::uint32_t kept) {
  const std::vector<dataplane::RuleChange> changes =
      ruleChangesFor(dataplane::RuleZone{4}, ip.rules(), wanted);
  for (const auto& [rule, adds] : changes) {
    EXPECT_TRUE(adds ? ip.addRule(rule) : ip.deleteRule(rule));
    EXPECT_TRUE(kept == 0 || std::ranges::count(ip.rules(), kept, &PolicyRule::target) != 0);
  }
  EXPECT_TRUE(std::ranges::equal(ip.rules(), wanted, {}, &PolicyRule::target, &PolicyRule::target));
  return changes.size();
}

TEST(PolicyRules, TheEndOfAListChangesInPlaceAndAnyOtherChangeIsMadeBeforeTheBreak) {
  FakeIpRouting ip;
  EXPECT_EQ(changeRules(ip, lookUps({1, 2}), 0), 2U);
  EXPECT_EQ(changeRules(ip, lookUps({1, 2}), 2), 0U);
  EXPECT_EQ(changeRules(ip, lookUps({1, 2, 3}), 2), 1U);
  EXPECT_EQ(changeRules(ip, lookUps({4, 1, 2, 3}), 3), 7U);
  EXPECT_EQ(changeRules(ip, lookUps({4, 1, 2}), 2), 1U);
  EXPECT_EQ(changeRules(ip, lookUps({2, 4}), 2), 5U);
  EXPECT_EQ(changeRules(ip, {}, 0), 2U);
}

kernel::IpRouteKey hostRoute(std::uint32_t address) {
  return {{model::Address(model::Index::ofNumber(address).octets()), 32}, kernel::kMainTable};
}

std::map<kernel::IpRouteKey, model::FtnIndex> indexesOf(Rig& rig) {
  std::map<kernel::IpRouteKey, model::FtnIndex> indexes;
  for (const auto& [index, route] : rig.router().observed().ftn().routes())
    indexes[route.key] = index;
  return indexes;
}

TEST(HeadEndRoutes, TwoWithTheSameUsualIndexKeepTheirsOverARestart) {
  const kernel::Route route{188, {{kTunnel, {}, {}, {Label{200}}}}};
  Rig rig;
  for (const std::uint32_t address :
       {0xa05a2cbU, 0xa00e715U}) {  // a restart reads them in the other order
    rig.kernel().ip().setLabelled(hostRoute(address), route);
    rig.settle();
  }
  ASSERT_EQ(rig.router().model().table<model::FtnAlias>().size(), 1U);
  const auto before = indexesOf(rig);
  EXPECT_EQ(before.size(), 2U);
  rig.restart();
  EXPECT_EQ(indexesOf(rig), before);

  rig.kernel().ip().setLabelled(hostRoute(0xa00e715U), std::nullopt);
  rig.settle();
  EXPECT_TRUE(rig.router().model().table<model::FtnAlias>().empty());
}

}  // namespace
}  // namespace agentd::test
