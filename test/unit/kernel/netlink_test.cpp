#include <gtest/gtest.h>
#include <linux/if_link.h>

#include "netlink/link_messages.h"
#include "netlink/monitor.h"
#include "netlink/route_messages.h"

namespace agentd::kernel {
namespace {

template <class Parse>
auto parsed(const Request& request, Parse parse) {
  decltype(parse(Message{})) result;
  forEachMessage(request.bytes(), [&](const Message& message) { result = parse(message); });
  return result;
}

TEST(RouteMessages, TheLargestRouteAndTheSmallestComeBackAsTheyWent) {
  NextHop large{IfIndex{7}, ViaKind::ipv6, model::Address(std::string(16, '\x20')), {}};
  large.labels.assign(30, model::kLastLabel);
  Route largest;
  largest.hops.assign(64, large);
  for (const Route& route : {largest, Route{kLdpProtocol, {NextHop{IfIndex{1}, {}, {}, {}}}}}) {
    Request request(RTM_NEWROUTE, 0, routeHeader(route.protocol));
    putLabel(request, model::kLastInLabel);
    putHops(request, route);
    const auto back = parsed(request, parseRoute).value();
    EXPECT_TRUE(back.label == model::kLastInLabel && back.route == route);
  }
}

TEST(LinkMessages, ABridgeTellingOfItsPortIsNotAboutTheLink) {
  for (const unsigned char family : std::array<unsigned char, 2>{AF_UNSPEC, AF_BRIDGE}) {
    Request request(RTM_DELLINK, 0, ifinfomsg{family, 0, 0, 5, 0, 0});
    request.put(IFLA_IFNAME, "east");
    EXPECT_EQ(parsed(request, parseLink).has_value(), family == AF_UNSPEC);
  }
}

TEST(Errors, CarryTheKernelsWords) {
  Request answer(NLMSG_ERROR, NLM_F_ACK_TLVS, nlmsgerr{-EINVAL, {}});
  answer.put(NLMSGERR_ATTR_MSG, "Too many labels");
  const Error error = parsed(answer, outcomeOf).error();
  EXPECT_EQ(error.message, "Too many labels (Invalid argument)");
  EXPECT_EQ(error.code, EINVAL);
}

class Transcript final : public Observer {
 public:
  void sawRoute(Label label, Route /*route*/) override { text_ += std::format("+{} ", label); }
  void lostRoutes(model::LabelRange labels) override {
    text_ += std::format("-{}..{} ", labels.first, labels.last);
  }
  void sawMpls(bool /*present*/) override {}
  void sawLink(const model::Link& /*link*/) override {}
  void lostLink(IfIndex /*link*/) override {}
  void sawFiltersChange(IfIndex /*link*/) override {}
  void lostEvents() override {}

  [[nodiscard]] const std::string& text() const { return text_; }

 private:
  std::string text_;
};

TEST(RouteReading, SaysNothingOfLabelsThatHadAnEventMeanwhile) {
  Transcript transcript;
  RouteReading reading;
  for (const std::uint32_t label : {18U, 30U, 31U, 500U}) reading.sawEventAt(Label{label});
  for (const std::uint32_t label : {16U, 20U, 30U, 40U})
    reading.sawDumped(Label{label}, {}, transcript);
  reading.finish(transcript);
  EXPECT_EQ(transcript.text(),
            "+16 -17..17 -19..19 +20 -21..29 -32..39 +40 -41..499 -501..1048575 ");
}

}  // namespace
}  // namespace agentd::kernel
