#include <gtest/gtest.h>

#include "rig.h"

namespace agentd::test {
namespace {

using namespace std::chrono_literals;

TEST(Ageing, OnlyRowsThatWereNeverActiveGoAfterFiveMinutes) {
  Rig rig;
  const auto exists = [&](std::uint32_t number) {
    return rig.get("mplsInSegmentRowStatus", indexOf({number})).has_value();
  };
  ASSERT_TRUE(rig.set(lsp(1) + Writes{{"mplsInSegmentRowStatus", indexOf({2}), kCreateAndWait},
                                      {"mplsInSegmentRowStatus", indexOf({3}), kCreateAndWait},
                                      {"mplsInSegmentLabel", indexOf({3}), 300}}));
  ASSERT_TRUE(rig.set({{"mplsInSegmentRowStatus", indexOf({1}), 2},
                       {"mplsInSegmentRowStatus", indexOf({3}), kActive}}));
  rig.restart();
  ASSERT_TRUE(rig.set({{"mplsInSegmentRowStatus", indexOf({4}), kCreateAndWait}}));
  rig.settle(model::Clock::now() + 4min);
  EXPECT_TRUE(exists(2) && exists(4));
  rig.settle(model::Clock::now() + 5min);
  rig.restart();
  EXPECT_TRUE(exists(1) && exists(3));
  EXPECT_FALSE(exists(2) || exists(4));
  const auto later = model::Clock::now() + 6min;
  EXPECT_EQ(rig.router().work(later), later + 3s) << "an idle daemon wakes only to look for drops";
}

TEST(Ageing, ARowGoesWithTheOneThatItExtends) {
  Rig rig;
  const snmp::Oid resource{1};
  const snmp::Oid tunnel{1, 0, 2, 3};
  ASSERT_TRUE(rig.set({{"mplsTunnelResourceRowStatus", resource, kCreateAndWait},
                       {"mplsTunnelCRLDPResRowStatus", resource, kCreateAndGo},
                       {"mplsTunnelRowStatus", tunnel, kCreateAndWait},
                       {"mplsTeP2mpTunnelRowStatus", tunnel, kCreateAndGo}}));
  rig.settle(model::Clock::now() + 5min);
  rig.restart();
  EXPECT_FALSE(rig.get("mplsTunnelCRLDPResRowStatus", resource));
  EXPECT_FALSE(rig.get("mplsTeP2mpTunnelRowStatus", tunnel));
}

}  // namespace
}  // namespace agentd::test
