#include <gtest/gtest.h>

#include "rig.h"

namespace agentd::test {
namespace {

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
