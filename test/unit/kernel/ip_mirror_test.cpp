#include "ip/ip_mirror.h"

#include <gtest/gtest.h>

namespace agentd::kernel {
namespace {

TEST(IpMirror, RoutesThatADumpLacksAreForgottenInSlices) {
  constexpr std::uint32_t kRoutes = 3000;
  IpMirror mirror;
  const Route route;
  for (std::uint32_t table = 0; table < kRoutes; ++table) mirror.noteWritten({{}, table}, &route);
  mirror.beginDump();
  mirror.finishNexthops();
  for (std::uint32_t table = 0; table < kRoutes; table += 3)
    mirror.noteWritten({{}, table}, &route);

  ASSERT_FALSE(mirror.finishDump());
  EXPECT_FALSE(mirror.state().isComplete);
  mirror.noteWritten({{}, kRoutes - 1}, &route);
  while (!mirror.finishDump()) {
  }
  EXPECT_TRUE(mirror.state().isComplete);
  EXPECT_EQ(mirror.state().own.size(), kRoutes / 3 + 1);
}

}  // namespace
}  // namespace agentd::kernel
