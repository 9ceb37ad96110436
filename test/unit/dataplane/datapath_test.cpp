#include <gtest/gtest.h>

#include "rig.h"

namespace agentd::test {
namespace {

using namespace std::chrono_literals;

TEST(Ebpf, AnAllocationThatFailsConcernsOnlyItsOwnLspAndIsTriedAgain) {
  Rig rig(Rig::Ebpf::present);
  const auto steered = [](std::uint32_t number, std::int64_t outLabel) {
    return lsp(number, outLabel) + Writes{{"mplsInSegmentNPop", indexOf({number}), 2}};
  };
  const auto isCounted = [&](std::uint32_t number) {
    return rig.get("mplsInSegmentPerfPackets", indexOf({number})).has_value();
  };
  ASSERT_TRUE(rig.set(steered(1, 201)));
  rig.datapath().isFull = true;
  ASSERT_TRUE(rig.set(lsp(2)));
  EXPECT_FALSE(rig.set(steered(3, 203)));
  rig.settle();
  EXPECT_EQ(std::pair(statusOf(rig, 1), statusOf(rig, 2)),
            (std::pair<std::int64_t, std::int64_t>(1, 1)));
  EXPECT_EQ(std::pair(isCounted(1), isCounted(2)), std::pair(true, false));
  rig.datapath().isFull = false;
  rig.settle(model::Clock::now() + 2s);
  EXPECT_TRUE(isCounted(2) && rig.datapath().labels.contains(Label{102}));
  EXPECT_TRUE(rig.set(steered(3, 203)));
}

TEST(Ebpf, AnLspThatIsHiddenFromTheProgramsStaysDownWithoutFlappingUnderCountersNo) {
  Rig rig(Rig::Ebpf::present);
  rig.config().policy.counters = false;
  rig.datapath().hidden.insert(model::kLoopback);
  rig.restart();
  ASSERT_TRUE(rig.set(lsp(1) + Writes{{"mplsInSegmentNPop", indexOf({1}), 2}}));
  const auto writesAfterTenTurns = [&] {
    for (int turn = 0; turn < 10; ++turn) rig.router().work();
    return rig.kernel().writes();
  };
  const size_t writes = writesAfterTenTurns();
  EXPECT_EQ(writesAfterTenTurns(), writes);
  EXPECT_EQ(statusOf(rig, 1), 2);
}

TEST(Ebpf, AnEarlierDaemonsEgressProgramsAreReplacedBeforeAnyIngressProgram) {
  Rig rig(Rig::Ebpf::present);
  ASSERT_TRUE(rig.set(lsp(1, 200, kEast) + Writes{{"mplsInSegmentNPop", indexOf({1}), 2}}));
  auto& attached = rig.datapath().attached;
  ASSERT_GT(attached.size(), 1U);
  attached.clear();
  rig.restart();
  ASSERT_GT(attached.size(), 1U);
  EXPECT_TRUE(attached.front() == std::pair(kEast, model::Direction::out));
}

}  // namespace
}  // namespace agentd::test
