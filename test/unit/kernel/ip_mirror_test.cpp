#include "ip/ip_mirror.h"

#include <gtest/gtest.h>
#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <netinet/in.h>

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

struct RoutesOfOneObject : testing::Test {
  static constexpr std::uint32_t kRoutes = 3000;
  static constexpr std::uint32_t kObject = 7;

  RoutesOfOneObject() {
    mirror.beginDump();
    mirror.finishNexthops();
    EXPECT_TRUE(mirror.finishDump());
    tellOfObject(RTM_NEWNEXTHOP, 100);
    rtmsg header{};
    header.rtm_family = AF_INET;
    header.rtm_type = RTN_UNICAST;
    for (std::uint32_t metric = 0; metric < kRoutes; ++metric) {
      Request route(RTM_NEWROUTE, 0, header);
      route.put(RTA_PRIORITY, metric);
      route.put(RTA_NH_ID, kObject);
      tell(route);
    }
    EXPECT_EQ(mirror.takeDelta().labelled.size(), kRoutes);
  }

  void tell(const Request& event) {
    forEachMessage(event.bytes(), [&](const Message& message) { mirror.onEvent(message); });
  }

  void tellOfObject(std::uint16_t type, std::uint32_t label) {
    Request object(type, 0, nhmsg{});
    object.put(NHA_ID, kObject);
    object.put(NHA_OIF, 2U);
    object.putValue(NHA_ENCAP_TYPE, std::uint16_t{LWTUNNEL_ENCAP_MPLS});
    object.nest(NHA_ENCAP, [&] { object.put(MPLS_IPTUNNEL_DST, htonl(label << 12U | 0x100U)); });
    tell(object);
  }

  IpMirror mirror;
};

TEST_F(RoutesOfOneObject, FollowItInSlicesAlsoIfItChangesMeanwhile) {
  tellOfObject(RTM_NEWNEXTHOP, 200);
  EXPECT_LT(mirror.takeDelta().labelled.size(), kRoutes / 2);
  tellOfObject(RTM_NEWNEXTHOP, 300);
  while (mirror.hasWork()) EXPECT_LT(mirror.takeDelta().labelled.size(), kRoutes / 2);
  ASSERT_EQ(mirror.state().labelled.size(), kRoutes);
  for (const auto& [key, kept] : mirror.state().labelled)
    ASSERT_EQ(kept.route.hops.at(0).labels.at(0), Label{300});
  EXPECT_FALSE(mirror.isStale());
}

TEST_F(RoutesOfOneObject, AreReadAgainIfItIsDeletedAndItsIdIsReusedAtOnce) {
  tellOfObject(RTM_DELNEXTHOP, 100);
  static_cast<void>(mirror.takeDelta());
  EXPECT_FALSE(mirror.isStale());
  tellOfObject(RTM_NEWNEXTHOP, 200);
  EXPECT_TRUE(mirror.isStale());
}

}  // namespace
}  // namespace agentd::kernel
