#include <gtest/gtest.h>

#include "draft02/draft_view.h"
#include "rig.h"

namespace agentd::test {
namespace {

/// Null if the daemon has none.
const tables::DraftView* draftViewOf(Rig& rig) {
  for (const auto& view : rig.router().views()) {
    if (const auto* draft = dynamic_cast<const tables::DraftView*>(view.get())) return draft;
  }
  return nullptr;
}

TEST(Memory, TheDraftsViewKeepsNothingWhileItIsOff) {
  Rig rig;
  ASSERT_TRUE(rig.set(lsp(1)));
  EXPECT_FALSE(draftViewOf(rig));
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
  EXPECT_EQ(draftViewOf(rig)->sources().counted.byNumber.items().size(), 3U);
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
  EXPECT_TRUE(draftViewOf(rig)->hasWork());
  rig.settle();
  snmp::Outbox& outbox = rig.router().services().outbox;
  while (const auto due = outbox.nextDue()) outbox.answered(outbox.take(*due).has_value());
  EXPECT_EQ(outbox.sent(), kLsps);
}

}  // namespace
}  // namespace agentd::test
