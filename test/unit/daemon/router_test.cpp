// The daemon as a whole, where a real kernel, disk or clock cannot be made to do what a test needs.
#include <gtest/gtest.h>
#include <malloc.h>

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

std::int64_t statusOf(Rig& rig, std::uint32_t number) {
  return rig.get("mplsXCOperStatus", indexOf({number, number, number})).value().number();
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

TEST(Limits, ThereIsNoTunnelInterfaceBeyondTheLastButItsTunnelMayHaveMoreInstances) {
  model::Model model;
  model::Editor editor(model);
  const model::Links links;
  const auto put = [&](size_t index, model::Instance instance) {
    model::Tunnel row;
    row.isInterface = true;
    editor.put<model::Tunnel>({static_cast<std::uint16_t>(index), instance}, row);
    const auto violation = validate(editor, {&links, {}});
    static_cast<void>(editor.finish());
    return violation ? std::optional(violation->kind) : std::nullopt;
  };
  for (size_t index = 0; index < 4096; ++index) ASSERT_FALSE(put(index, 0));
  EXPECT_FALSE(put(0, 1));
  EXPECT_EQ(put(4096, 0), model::Violation::Kind::overLimit);
}

TEST(Limits, ATableThatIsFullRefusesNewRowsOnly) {
  model::Model model;
  model::Editor editor(model);
  const model::Links links;
  model::Circumstances circumstances{&links, {}};
  circumstances.maxRows = 2;
  const auto put = [&](std::uint32_t number) {
    editor.put<model::InSegment>(model::Index::ofNumber(number), model::InSegment{});
    auto violation = validate(editor, circumstances);
    violation ? editor.abandon() : void(editor.finish());
    return violation;
  };
  EXPECT_FALSE(put(1) || put(2) || put(2));
  EXPECT_EQ(put(3).value().kind, model::Violation::Kind::overLimit);
  EXPECT_EQ(model::Circumstances{}.maxRows, 1048576U);
}

TEST(Memory, StaysFlatAsRowsComeAndGo) {
  Rig rig;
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
  cycle(700);
  EXPECT_LT(allocatedBytes(), before + 8192);
}

TEST(Memory, TheDraftsViewKeepsNothingWhileItIsOff) {
  Rig rig;
  ASSERT_TRUE(rig.set(lsp(1)));
  EXPECT_FALSE(rig.router().views().draft);
  EXPECT_EQ(rig.router().observed().mplsLinks().size(), 1U) << "only the machine's own row";
  EXPECT_EQ(Rig(Rig::Ebpf::absent, {.draftView = true}).router().observed().mplsLinks().size(), 4U);
}

TEST(DraftView, AWalkOfCountersPassesUncountedSegmentsInOneStep) {
  Rig rig(Rig::Ebpf::present, {.draftView = true});
  const snmp::Oid column = rig.oidOf("MPLS-LSR-MIB::mplsOutSegmentPackets");
  const auto after = [&](std::uint32_t number) {
    const size_t reads = rig.datapath().reads;
    const snmp::Oid next = rig.mib().next(snmp::join(column, {number})).value().name;
    EXPECT_EQ(rig.datapath().reads, reads + 1);
    return next.back();
  };
  rig.datapath().closedWaysOut.insert(kEast);
  ASSERT_TRUE(rig.set(lsp(1) + lsp(30)));
  for (std::uint32_t number = 2; number < 30; ++number)
    ASSERT_TRUE(rig.set(lsp(number, 200, kEast)));
  EXPECT_EQ(after(1), 30U);
  ASSERT_TRUE(rig.set(destroyLsp(20)) && rig.set(lsp(20)));
  EXPECT_EQ(after(1), 20U);
  EXPECT_EQ(rig.router().views().draft->counted.items().size(), 3U);
}

TEST(DraftView, EverySegmentOfALinkIsToldOfThoughThatTakesSeveralSlices) {
  constexpr size_t kLsps = 600;
  Rig rig(Rig::Ebpf::absent, {.draftView = true});
  Writes all;
  for (std::uint32_t number = 1; number <= kLsps; ++number) all = std::move(all) + lsp(number);
  ASSERT_TRUE(rig.set(all));
  rig.settle();
  ASSERT_TRUE(rig.set({{"MPLS-LSR-MIB::mplsOutSegmentTrapEnable", {0}, 1}}));
  rig.kernel().setLinkUp(kTunnel, false);
  rig.router().work();
  EXPECT_TRUE(rig.router().views().isBehind());
  rig.settle();
  snmp::Outbox& outbox = rig.router().services().outbox;
  while (const auto due = outbox.nextDue()) outbox.answered(outbox.take(*due).has_value());
  EXPECT_EQ(outbox.sent(), kLsps);
}

TEST(Log, NamesTheFirstRowsThatWentDownAndCountsTheRest) {
  Rig rig;
  for (std::uint32_t number = 1; number <= 50; ++number) ASSERT_TRUE(rig.set(lsp(number)));
  EXPECT_EQ(rig.takeLog().size(), 50U) << "a line for each SET, and none for a row that is up";
  rig.kernel().setLinkUp(kTunnel, false);
  rig.settle();
  const std::vector<std::string> lines = rig.takeLog();
  ASSERT_EQ(lines.size(), 11U);
  EXPECT_EQ(lines.back(),
            "cross-connect 0x00000032/0x00000032/0x00000032 is down: outgoing link "
            "\"tunnel\" is down (and 39 more like it)");
}

}  // namespace
}  // namespace agentd::test
