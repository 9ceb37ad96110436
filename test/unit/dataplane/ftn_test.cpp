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

/// A rule for one IP protocol into the LSP of originatingLsp(), at the front of interface 0's list.
Writes firstRule(Rig& rig, std::uint32_t number, std::int64_t protocol) {
  const snmp::Oid target = snmp::join(rig.oidOf("mplsXCLspId"), indexOf({1, 0, 1}));
  return {{"mplsFTNMask", {number}, std::string("\x08")},
          {"mplsFTNProtocol", {number}, protocol},
          {"mplsFTNActionType", {number}, 1},
          {"mplsFTNActionPointer", {number}, target},
          {"mplsFTNRowStatus", {number}, kCreateAndGo},
          {"mplsFTNMapRowStatus", {0, 0, number}, kCreateAndGo}};
}

Writes originatingLsp() {
  return {{"mplsOutSegmentInterface", indexOf({1}), std::int64_t{raw(kTunnel)}},
          {"mplsOutSegmentTopLabel", indexOf({1}), 200},
          {"mplsOutSegmentRowStatus", indexOf({1}), kCreateAndGo},
          {"mplsXCRowStatus", indexOf({1, 0, 1}), kCreateAndGo}};
}

bool takesProtocol(FakeIpRouting& ip, std::uint8_t protocol) {
  return std::ranges::any_of(ip.rules(), [&](const PolicyRule& rule) {
    return rule.protocol == protocol && std::ranges::any_of(ip.state().own, [&](const auto& entry) {
             return entry.first.table == rule.target && !entry.second.route.hops.empty();
           });
  });
}

TEST(PolicyRules, WhileTheKernelRefusesNewOnesTheOldOnesKeepTheirRoutes) {
  Rig rig;
  FakeIpRouting& ip = rig.kernel().ip();
  ASSERT_TRUE(rig.set(originatingLsp() + firstRule(rig, 1, 6)));
  ip.refuseRules(true);
  ASSERT_TRUE(rig.set(firstRule(rig, 2, 17)));  // which moves rule 1 to another table
  rig.settle();
  EXPECT_TRUE(takesProtocol(ip, 6));
  EXPECT_FALSE(takesProtocol(ip, 17));
  EXPECT_NE(rig.router().observed().ftn().reasonOf({{}, model::FtnIndex{2}}).find("no memory"),
            std::string::npos);

  ip.refuseRules(false);
  rig.settle(model::Clock::now() + std::chrono::seconds(2));
  EXPECT_TRUE(takesProtocol(ip, 6) && takesProtocol(ip, 17));
  EXPECT_EQ(rig.router().observed().ftn().reasonOf({{}, model::FtnIndex{2}}), "");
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
