// Any packet as an exception, and any datagram as an echo request or reply: what the daemon sends
// in return is a sound packet, for a single host, and not much longer.
#include "echo_answer.h"
#include "fake_lsr.h"
#include "fuzz.h"
#include "icmp_error.h"
#include "oracle.h"
#include "sessions.h"

namespace agentd::test {
namespace {

void checkAnswer(const kernel::Exception& exception) {
  constexpr size_t kLongestError = 200;
  static const FakeLsr lsr;
  const std::optional<oam::Arrival> arrival = oam::Arrival::parse(exception);
  if (!arrival) return;
  const auto request = oam::EchoRequest::parse(*arrival);
  const auto answer = request ? answerTo(*arrival, request->echo, lsr) : std::nullopt;
  const auto sent = answer ? replyTo(*arrival, *request, *answer, 0) : icmpErrorFor(*arrival, lsr);
  if (!sent) return;
  oam::Cursor cursor(sent->packet);
  if (sent->way == oam::Outgoing::Way::switched) static_cast<void>(takeStack(cursor));
  const std::optional<oam::IpPacket> ip = oam::parseIp(cursor.rest(), cursor.rest().size());
  expect(ip && ip->isWhole && oam::isRemoteUnicast(ip->destination), "the answer is for one host");
  expect(sent->packet.size() <= 2 * exception.length + (answer ? 0 : kLongestError),
         "the answer is not much longer");
  if (!answer) return;
  const std::optional<oam::Echo> reply = oam::parseEcho(parseUdp(*ip).value().data);
  expect(reply && !reply->isMalformed, "the reply can be read");
}

void checkReply(std::string_view datagram) {
  std::optional<oam::Echo> reply = oam::parseEcho(datagram);
  if (!reply) return;
  const oam::Target target{{{}}, oam::NilFec{}, addressAt("192.0.2.1")};
  oam::ProbeSpec spec{target, {}};
  spec.row.mode = model::ProbeMode::traceroute;
  oam::ProbeRun run(spec, {});
  reply->sequence = run.onTimer({}).value().echo.sequence;
  run.onReply(target.source, *reply, {});
  if (const std::optional<oam::Request> next = run.onTimer({}))
    expect(packetsOf(*next, target, 1).front().packet.size() < 1500,
           "a reply cannot inflate a request");
}

}  // namespace

/// The first octet chooses how the rest arrives. Checksums would keep the fuzzer out, so it can
/// also have them made.
void oamFuzz(std::span<const std::uint8_t> input) {
  if (input.size() < 2) return;
  const auto has = [&](unsigned bit) { return (input[0] >> bit & 1U) != 0; };
  const std::string rest(input.begin() + 2, input.end());
  const oam::IpHeader header{addressAt(has(0) ? "2001:db8:9::1" : "198.51.100.1"),
                             addressAt(has(0) ? "2001:db8:8::1" : "203.0.113.1"), input[1]};
  const std::string stack = has(1) ? encode(oam::Stack{{Label{100U + input[1] % 7U}, 0, 1}}) : "";
  std::string packet = rest;
  if (has(2))
    packet =
        stack + (has(3) ? encodeUdp(header, {1, oam::kEchoPort, rest}) : encodeIp(header, rest));
  checkAnswer({static_cast<kernel::Exception::Kind>((input[0] >> 4U & 3U) % 3U), kWest, has(3),
               has(1), has(6), packet.size(), input[1], packet});
  checkReply(rest);
}

}  // namespace agentd::test
