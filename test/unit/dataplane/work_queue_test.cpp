// The daemon works off what the kernel tells it in slices. These are the things that come between.
#include <gtest/gtest.h>

#include "model/link_sweeps.h"
#include "rig.h"

namespace agentd::test {
namespace {

constexpr std::int64_t kUp = 1;
constexpr std::int64_t kDown = 2;

class WorkQueue : public testing::Test {
 protected:
  std::int64_t status(std::uint32_t number) { return statusOf(rig, number); }

  void addForeignRoute(std::uint32_t label) {
    rig.kernel().setRoute(Label{label},
                          kernel::Route{193, {{model::kLoopback, kernel::ViaKind::none, {}, {}}}});
  }

  /// Restarts the daemon, and stops it working once it is amid more labels than fit a slice.
  void restartAmidManyRoutes() {
    for (std::uint32_t label = 10000; label < 12500; ++label) addForeignRoute(label);
    const auto segments = [&] { return rig.router().model().table<model::InSegment>().size(); };
    const size_t own = segments();
    rig.launch();
    while (segments() == own) rig.router().work();
    ASSERT_LT(segments(), own + 2500);
  }

  Writes lspWithMostOfTheLink(std::uint32_t number) {
    return lsp(number) + Writes{{"mplsTunnelResourceMeanRate", {number}, kLinkKbps - 1},
                                {"mplsTunnelResourceRowStatus", {number}, kCreateAndGo},
                                {"mplsOutSegmentTrafficParamPtr", indexOf({number}),
                                 snmp::join(rig.oidOf("mplsTunnelResourceMaxRate"), {number})}};
  }

  Rig rig;
};

TEST_F(WorkQueue, ARefusedRouteIsTriedAgainThoughEventsNeverPause) {
  ASSERT_TRUE(rig.set(lsp(1)));
  const auto start = model::Clock::now();
  rig.kernel().failAfter(0);
  rig.kernel().setRoute(Label{101}, std::nullopt);
  rig.settle(start);
  ASSERT_EQ(status(1), kDown);
  for (std::uint32_t tick = 1; tick <= 4; ++tick) {
    addForeignRoute(1000 + tick);
    rig.settle(start + tick * std::chrono::milliseconds(400));
  }
  EXPECT_EQ(status(1), kUp);
}

TEST_F(WorkQueue, ALinkThatKeepsFlappingLeavesOthersTheirTurn) {
  ASSERT_TRUE(rig.set(lsp(1, 200, kEast) + lsp(2, 200, kEast) + lsp(3, 200, kTunnel)));
  model::LinkSweeps sweeps;
  sweeps.add(model::LinkName("tunnel"));
  std::vector<model::Index> seen;
  for (int flap = 0; flap < 2; ++flap) {
    sweeps.add(model::LinkName("east"));
    seen.push_back(sweeps.next(rig.router().model().references()).value().index);
  }
  EXPECT_TRUE(seen == (std::vector{model::Index::ofNumber(1), model::Index::ofNumber(3)}));
}

TEST_F(WorkQueue, ASetDuringTheStartTakesNoBandwidthThatWasHeldBeforeIt) {
  ASSERT_TRUE(rig.set(lspWithMostOfTheLink(2)));
  restartAmidManyRoutes();
  ASSERT_TRUE(rig.set(lspWithMostOfTheLink(1)));
  EXPECT_EQ(std::pair(status(1), status(2)), std::pair(kDown, kUp));
}

TEST_F(WorkQueue, ATunnelThatFailsDuringTheStartIsToldOf) {
  const snmp::Oid tunnel{1, 0, 2, 3};
  const snmp::Oid origin = indexOf({1, 0, 1});
  ASSERT_TRUE(
      rig.set({{"mplsOutSegmentInterface", indexOf({1}), raw(kTunnel)},
               {"mplsOutSegmentRowStatus", indexOf({1}), kCreateAndGo},
               {"mplsXCRowStatus", origin, kCreateAndGo},
               {"mplsTunnelXCPointer", tunnel, snmp::join(rig.oidOf("mplsXCLspId"), origin)},
               {"mplsTunnelRowStatus", tunnel, kCreateAndGo},
               {"mplsTunnelNotificationEnable", {0}, 1}}));
  restartAmidManyRoutes();
  const snmp::Outbox& outbox = rig.router().services().outbox;
  EXPECT_FALSE(outbox.nextDue());
  rig.kernel().setLinkUp(kTunnel, false);
  rig.settle();
  EXPECT_TRUE(outbox.nextDue());
}

}  // namespace
}  // namespace agentd::test
