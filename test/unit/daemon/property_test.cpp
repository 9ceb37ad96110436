#include "property.h"

#include <vector>

#include "scenario.h"

namespace agentd::test {
namespace {

Played playMany(int cases, int size, Played (*playOne)(std::span<const Step>)) {
  Played total;
  holds(cases, size, [&] {
    const auto anyStep = rc::gen::resize(rc::kNominalSize, rc::gen::arbitrary<Step>());
    const Played played = playOne(*rc::gen::container<std::vector<Step>>(anyStep));
    total.accepted += played.accepted;
    total.refused += played.refused;
    total.forwarding += played.forwarding;
  });
  return total;
}

TEST(Property, TunnelsAgreeWithTheKernelAndWithAFreshDaemonAfterAnySequenceOfSets) {
  const Played total = playMany(8, 160, playTunnels);
  EXPECT_GT(total.accepted, 60);
  EXPECT_GT(total.forwarding, 40);
}

TEST(Property, ModelWalkAndRoutesAgreeAfterAnySequenceOfSets) {
  const Played total = playMany(30, 80, play);
  // Sequences that were all refused would agree too.
  EXPECT_GT(total.accepted, 80);
  EXPECT_GT(total.refused, 80);
  EXPECT_GT(total.forwarding, 150);
}

TEST(Property, TheDraftsViewAgreesWithTheRfcsAfterAnySequenceOfSetsThroughBoth) {
  const Played total = playMany(20, 120, playBothViews);
  EXPECT_GT(total.accepted, 150);
  EXPECT_GT(total.refused, 100);
  EXPECT_GT(total.forwarding, 100);
}

}  // namespace
}  // namespace agentd::test
