// The daemon as a whole, where a real kernel, disk or clock cannot be made to do what a test needs.
#include <gtest/gtest.h>
#include <malloc.h>

#include "base/log.h"
#include "failing_disk.h"
#include "rig.h"

#ifdef __SANITIZE_ADDRESS__
// NOLINTNEXTLINE(readability-identifier-naming): the sanitizer's name
extern "C" size_t __sanitizer_get_current_allocated_bytes();
#endif

namespace agentd::test {
namespace {

using namespace std::chrono_literals;
using snmp::ErrorStatus;

size_t allocatedBytes() {
#ifdef __SANITIZE_ADDRESS__
  return __sanitizer_get_current_allocated_bytes();
#else
  return ::mallinfo2().uordblks;
#endif
}

/// A router with LSPs, and a SET that deletes, replaces and adds routes and writes to both files.
class Faults : public testing::Test {
 protected:
  Faults() { EXPECT_TRUE(rig.set(lsp(1) + lsp(2) + lsp(3) + makeNonVolatile(1))); }

  auto state() { return std::pair(rig.walk(), rig.kernel().routes()); }

  void expectEvenAfterRestart(const auto& expected) {
    EXPECT_TRUE(state() == expected);
    rig.restart();
    EXPECT_TRUE(state() == expected);
  }

  Rig rig;
  const Writes change = destroyLsp(1) + lsp(4) + lsp(5) + makeNonVolatile(2) + makeNonVolatile(5) +
                        Writes{{"mplsXCRowStatus", indexOf({3, 3, 3}), kDestroy},
                               {"mplsXCRowStatus", indexOf({3, 3, 0}), kCreateAndGo}};
};

TEST_F(Faults, AKernelThatFailsAtAnyStepLeavesAllAsBefore) {
  const auto before = state();
  for (int step = 0; step < 4; ++step) {
    rig.kernel().failAfter(step);
    const auto outcome = rig.set(change);
    ASSERT_FALSE(outcome) << step;
    EXPECT_EQ(outcome.error().status, ErrorStatus::commitFailed);
    expectEvenAfterRestart(before);
  }
  rig.kernel().failAfter(4);
  EXPECT_TRUE(rig.set(change));
}

TEST_F(Faults, ADiskThatFailsAtAnyWriteLeavesAllAsBeforeOrKeepsTheWholeSet) {
  const auto before = state();
  int failures = 0;
  for (;; ++failures) {
    std::optional<FailingDisk> disk(std::in_place, failures);
    const size_t writes = rig.kernel().writes();
    if (rig.set(change)) {
      // The first SET to succeed is the one that got no further than rows.db.
      EXPECT_TRUE(FailingDisk::hasFailed());
      expectEvenAfterRestart(state());
      break;
    }
    EXPECT_EQ(rig.kernel().writes(), writes);
    expectEvenAfterRestart(before);
  }
  EXPECT_GE(failures, 2);
  ASSERT_TRUE(rig.set(lsp(6) + makeNonVolatile(6)));  // which replaces the copy in rows.db
  expectEvenAfterRestart(state());
  EXPECT_EQ(rig.kernel().routes().size(), 5U);
}

TEST_F(Faults, AnUndoThatCannotBeStoredSaysSoAndIsStoredLater) {
  const auto before = state();
  ASSERT_TRUE(rig.begin(change));
  {
    const FailingDisk disk(0);
    EXPECT_EQ(rig.sets().undo().error().status, ErrorStatus::undoFailed);
    rig.sets().finish();
  }
  rig.router().work(model::Clock::now() + 1min);
  expectEvenAfterRestart(before);
}

TEST_F(Faults, ARepairThatTheKernelRefusesShowsInTheStatusAndIsTriedAgain) {
  rig.kernel().failAfter(0);
  rig.kernel().setRoute(Label{101}, std::nullopt);
  rig.settle();
  EXPECT_EQ(statusOf(rig, 1), 2);
  EXPECT_EQ(
      rig.get("mplsAgentdXCReason", indexOf({1, 1, 1}))->octets(),
      "the kernel refused to install the route at label 101: injected: Cannot allocate memory");
  rig.settle(model::Clock::now() + 2s);
  EXPECT_EQ(statusOf(rig, 1), 1);
}

TEST_F(Faults, ASetThatChangesARefusedRouteFailsIfThatIsRefusedToo) {
  rig.kernel().failAfter(0);
  rig.kernel().setRoute(Label{103}, std::nullopt);
  rig.settle();
  rig.kernel().failAfter(0);
  EXPECT_TRUE(rig.set(makeNonVolatile(3)));
  rig.kernel().failAfter(0);
  EXPECT_FALSE(rig.set({{"mplsXCRowStatus", indexOf({3, 3, 3}), kDestroy},
                        {"mplsXCRowStatus", indexOf({3, 3, 0}), kCreateAndGo}}));
}

TEST(Memory, StaysFlatAsRowsComeAndGo) {
  Rig rig;
  log::setSink([](log::Level, const std::string&) {});  // the rig would keep each line
  std::uint32_t number = 0;
  const auto cycle = [&](int times) {
    for (int time = 0; time < times; ++time) {
      ++number;
      ASSERT_TRUE(rig.set(lsp(number) + Writes{{"mplsInSegmentRowStatus",
                                                indexOf({number + 500000}), kCreateAndWait}}));
      ASSERT_TRUE(rig.set(destroyLsp(number) + destroyLsp(number + 500000)));
      rig.settle();
    }
  };
  cycle(400);
  const size_t before = allocatedBytes();
  ASSERT_GT(before, 0U);
  cycle(700);
  EXPECT_LT(allocatedBytes(), before + 8192);
}

}  // namespace
}  // namespace agentd::test
