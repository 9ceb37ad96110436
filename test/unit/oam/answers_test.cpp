#include <gtest/gtest.h>

#include "answer_cache.h"
#include "fake_lsr.h"
#include "tlv.h"

namespace agentd::oam {
namespace {

using test::addressAt;
using test::FakeLsr;
using ExceptionKind = kernel::Exception::Kind;

kernel::Exception echoException(const Labels& labels, const std::string& datagram,
                                bool expired = false, const std::string& source = "198.51.100.1") {
  Stack stack;
  for (const Label label : labels) stack.push_back({label, 0, expired ? std::uint8_t{1} : kMaxTtl});
  const std::string packet = encode(stack) + encodeUdp({addressAt(source), addressAt("127.0.0.1")},
                                                       {4000, kEchoPort, datagram});
  return {expired ? ExceptionKind::expired : ExceptionKind::arrived,
          test::kWest,
          true,
          !labels.empty(),
          false,
          packet.size(),
          0,
          packet};
}

std::optional<Echo> replyToException(const kernel::Exception& exception,
                                     const Lsr& lsr = FakeLsr()) {
  const Arrival arrival = Arrival::parse(exception).value();
  const auto request = EchoRequest::parse(arrival);
  const auto answer = request ? answerTo(arrival, request->echo, lsr) : std::nullopt;
  if (!answer) return std::nullopt;
  const std::string packet = replyTo(arrival, *request, *answer, 0).packet;
  EXPECT_LE(packet.size(), 2 * exception.length);
  return parseEcho(parseUdp(parseIp(packet, packet.size()).value()).value().data);
}

ReturnCode codeFor(const Labels& labels, const std::vector<Fec>& fecs, bool expired = false) {
  return replyToException(echoException(labels, encode(Echo{.fecs = fecs}), expired)).value().code;
}

Fec ldpFec(const std::string& address, std::uint8_t length = 32) {
  return PrefixFec{PrefixFec::Kind::ldp, {addressAt(address), length}};
}

TEST(EchoAnswer, OnlyAFecThatWasCheckedGetsEgress) {
  using enum ReturnCode;
  using Kind = TunnelFec::Kind;
  const model::TunnelKey toOwnAddress{9, 1, model::LsrId{1}, model::LsrId{0x0a000002}};
  const model::TunnelKey toOtherAddress{9, 1, model::LsrId{1}, model::LsrId{0x0a000003}};
  EXPECT_EQ(codeFor({}, {ldpFec("10.0.0.2")}), egress);
  EXPECT_EQ(codeFor({Label{0}}, {ldpFec("10.0.0.2"), NilFec{}}), egress);
  EXPECT_EQ(codeFor({Label{0}}, {ldpFec("10.0.0.3"), NilFec{}}), noMapping);
  EXPECT_EQ(codeFor({Label{101}}, {ldpFec("10.0.0.3")}), noMapping)
      << "a default route is no mapping";
  EXPECT_EQ(codeFor({Label{101}}, {OtherFec{6, std::string(13, 'v')}}), noMapping);
  EXPECT_EQ(codeFor({Label{102}}, {TunnelFec{Kind::rsvp, FakeLsr::kRow}}), egress);
  EXPECT_EQ(codeFor({Label{101}}, {TunnelFec{Kind::rsvp, FakeLsr::kRow}}), wrongLabel);
  EXPECT_EQ(codeFor({}, {TunnelFec{Kind::staticLsp, FakeLsr::kRow}}), wrongLabel);
  EXPECT_EQ(codeFor({Label{101}}, {TunnelFec{Kind::rsvp, toOwnAddress}}), noMapping);
  EXPECT_EQ(codeFor({Label{101}}, {TunnelFec{Kind::staticLsp, toOwnAddress}}), egress);
  EXPECT_EQ(codeFor({Label{102}}, {TunnelFec{Kind::staticLsp, toOwnAddress}}), wrongLabel);
  EXPECT_EQ(codeFor({Label{101}}, {TunnelFec{Kind::staticLsp, toOtherAddress}}), noMapping);
}

TEST(EchoAnswer, APopTowardsAHostIsTheEgressOnlyIfTheFecEndsHere) {
  using enum ReturnCode;
  FakeLsr lsr;
  const auto code = [&](std::uint32_t label, const Fec& fec, bool expired = false) {
    const auto reply =
        replyToException(echoException({Label{label}}, encode(Echo{.fecs = {fec}}), expired), lsr);
    return reply ? reply->code : none;
  };
  const auto endingAt = [](std::uint32_t egress) {
    return TunnelFec{TunnelFec::Kind::staticLsp, {9, 1, model::LsrId{1}, model::LsrId{egress}}};
  };
  EXPECT_EQ(code(106, endingAt(0x0a000002)), egress);
  EXPECT_EQ(code(106, endingAt(0x0a000002), true), egress);
  EXPECT_EQ(code(106, endingAt(0x0a000003)), none);
  EXPECT_EQ(code(106, endingAt(0x0a000003), true), switched);
  EXPECT_EQ(code(106, NilFec{}), none);
  EXPECT_EQ(code(106, ldpFec("10.0.0.2")), none) << "the packets do not stay here";
  EXPECT_EQ(code(107, endingAt(0x0a000002), true), switched);
  EXPECT_EQ(code(108, endingAt(0x0a000002)), noMapping);

  const TunnelFec ofRow{TunnelFec::Kind::staticLsp, FakeLsr::kRow};
  lsr.row = {Label{106}, model::Role::tail};
  EXPECT_EQ(code(106, ofRow), egress);
  lsr.row.role = model::Role::transit;
  EXPECT_EQ(code(106, ofRow), none);
  lsr.row.inLabel = Label{102};
  EXPECT_EQ(code(102, ofRow), noMapping) << "the LSP ends too early";
}

TEST(EchoAnswer, ATransitRouterFaultsOnlyWhatItKnowsToBeWrong) {
  using enum ReturnCode;
  EXPECT_EQ(codeFor({Label{100}}, {ldpFec("10.9.9.9")}, true), switched);
  EXPECT_EQ(codeFor({Label{105}}, {ldpFec("203.0.113.0", 24)}, true), switched);
  EXPECT_EQ(codeFor({Label{105}}, {ldpFec("10.9.9.9")}, true), wrongLabel);
  EXPECT_EQ(codeFor({Label{105}}, {NilFec{}}, true), switched);
  EXPECT_EQ(codeFor({Label{101}, Label{999}}, {NilFec{}}, true), noLabelEntry);
}

TEST(EchoAnswer, MappingsAreLeftOutBeforeAReplyGrowsLong) {
  Echo request{.fecs = {NilFec{}}, .mappings = {Mapping::toAllRouters(true)}};
  const auto mappings = [&] {
    return replyToException(echoException({Label{103}}, encode(request), true))
        .value()
        .mappings.size();
  };
  EXPECT_EQ(mappings(), 4U);
  request.pad.assign(600, Echo::kDropPad);
  EXPECT_EQ(mappings(), 40U);
}

TEST(EchoAnswer, ABudAnswersAsTheResponderIdentifierAsks) {
  const auto reply = [](std::uint16_t kind, const std::string& address) {
    const Echo request{.fecs = {NilFec{}}, .mappings = {Mapping::toAllRouters(true)}};
    const std::string only = encode(Tlv{11, encode(Tlv{kind, addressAt(address).view()})});
    const auto echo = replyToException(echoException({Label{104}}, encode(request) + only, true));
    return echo ? std::format("{} {}", raw(echo->code), echo->mappings.size()) : "silence";
  };
  EXPECT_EQ(reply(3, "10.0.0.2"), "3 1");
  EXPECT_EQ(reply(3, "10.0.0.8"), "silence");
  EXPECT_EQ(reply(1, "10.0.0.2"), "3 0");
  EXPECT_EQ(reply(1, "10.0.0.8"), "8 1");
  EXPECT_EQ(reply(1, "10.0.0.9"), "silence");
}

TEST(EchoAnswer, ARequestThatIsCutShortIsMalformedOrIgnored) {
  const std::string whole = encode(Echo{.fecs = {TunnelFec{TunnelFec::Kind::rsvp, FakeLsr::kRow}}});
  constexpr size_t kHeader = 32;
  for (size_t size = 0; size < whole.size(); ++size) {
    const auto reply = replyToException(echoException({Label{102}}, whole.substr(0, size)));
    EXPECT_EQ(reply ? reply->code : ReturnCode::none,
              size < kHeader ? ReturnCode::none : ReturnCode::malformed)
        << size;
  }
}

TEST(AnswerCache, RepeatsOnlyAnEgressAnswerAndAsksForARefreshEachSecond) {
  using std::chrono::milliseconds;
  AnswerCache cache;
  const model::Clock::time_point start;
  cache.put("good", Answer{{.code = ReturnCode::egress}, {}}, start);
  cache.put("bad", Answer{{.code = ReturnCode::noMapping}, {}}, start);
  EXPECT_FALSE(cache.find("bad", start));
  int refreshes = 0;
  for (int tick = 1; tick <= 100; ++tick)
    refreshes += cache.find("good", start + milliseconds(100) * tick).value().needsRefresh ? 1 : 0;
  EXPECT_EQ(refreshes, 10);
  EXPECT_FALSE(cache.find("good", start + milliseconds(14000))) << "its sender has gone quiet";
  cache.put("good", Answer{{.code = ReturnCode::egress}, {}}, start);
  cache.put("good", std::nullopt, start);
  EXPECT_FALSE(cache.find("good", start));
}

}  // namespace
}  // namespace agentd::oam
