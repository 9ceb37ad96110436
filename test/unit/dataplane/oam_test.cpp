#include <gtest/gtest.h>

#include "fake_lsr.h"
#include "rig.h"

namespace agentd::test {
namespace {

Writes labelsProbe(std::uint32_t number) {
  return {{"mplsAgentdProbeTarget", {number}, 4},
          {"mplsAgentdProbeLabels", {number}, std::string("\0\0\0\x20", 4)},
          {"mplsAgentdProbeInterface", {number}, std::int64_t{raw(kTunnel)}},
          {"mplsAgentdProbeRowStatus", {number}, kCreateAndGo}};
}

TEST(Probes, NothingIsSentForASetThatIsUndone) {
  Rig rig;
  ASSERT_TRUE(rig.begin(labelsProbe(1)));
  rig.settle();
  ASSERT_TRUE(rig.sets().undo());
  rig.sets().finish();
  rig.settle();
  EXPECT_EQ(rig.prober().last, 0U);
}

TEST(Probes, AFinishedRowAgesOutWithItsResultsAndARunningOneStays) {
  Rig rig;
  ASSERT_TRUE(rig.set(labelsProbe(1) + labelsProbe(2)));
  const oam::Session first = rig.prober().probes.begin()->first;
  rig.prober().events = {{first, model::ProbeResult{1}},
                         {first, model::ProbeStatus{model::ProbeStatus::State::finished}}};
  rig.settle();
  rig.settle(model::Clock::now() + std::chrono::minutes(4));
  EXPECT_TRUE(rig.get("mplsAgentdResultSequence", {1, 1}));
  rig.settle(model::Clock::now() + std::chrono::minutes(6));
  EXPECT_FALSE(rig.get("mplsAgentdProbeRowStatus", {1}));
  EXPECT_FALSE(rig.get("mplsAgentdResultSequence", {1, 1}));
  EXPECT_TRUE(rig.get("mplsAgentdProbeRowStatus", {2}));

  rig.restart();
  EXPECT_FALSE(rig.get("mplsAgentdProbeRowStatus", {2}));
}

TEST(NextHops, OnlyAFailureAfterARequestCountsAndItOutlastsARestart) {
  using State = FakeNeighbours::State;
  constexpr std::int64_t kUp = 1;
  constexpr std::int64_t kDown = 2;
  Rig rig;
  const model::Neighbour neighbour{kEast, addressAt("192.0.2.6")};
  const auto become = [&](State state) {
    rig.kernel().neighbours().set(neighbour, state);
    rig.settle();
    return statusOf(rig, 1);
  };
  rig.kernel().neighbours().set(neighbour, State::failed);
  rig.settle();
  ASSERT_TRUE(rig.set(lsp(1, 200, kEast)));
  EXPECT_EQ(rig.kernel().neighbours().asked(), 1);
  EXPECT_EQ(statusOf(rig, 1), kUp) << "that failure was an old one";
  EXPECT_EQ(become(State::failed), kDown);
  EXPECT_EQ(become(State::asking), kDown);
  rig.restart();
  EXPECT_EQ(statusOf(rig, 1), kDown);
  EXPECT_EQ(become(State::stale), kDown) << "it is heard, but may not hear us";
  EXPECT_EQ(become(State::reachable), kUp);
}

}  // namespace
}  // namespace agentd::test
