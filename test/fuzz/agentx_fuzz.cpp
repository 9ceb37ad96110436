// Any octets from the master, cut up in any way: each request gets one response that snmpd can
// read.
#include <string>
#include <string_view>
#include <utility>

#include "agentx_responder.h"
#include "fuzz.h"
#include "oracle.h"
#include "rig.h"

namespace agentd::test {
namespace {

namespace agentx = snmp::agentx;

void checkResponse(const agentx::Header& request, const std::string& octets) {
  expect(octets.size() <= agentx::kLargestSent, "snmpd reads a PDU of this size");
  agentx::Framer framer;
  framer.append(octets);
  const auto response = framer.next();
  expect(response && response->payload && !framer.next(), "the response is one whole PDU");
  const agentx::Header& header = response->header;
  expect(header.type == agentx::PduType::response && header.session == request.session &&
             header.transaction == request.transaction && header.packet == request.packet,
         "it names its request");
  agentx::Reader payload(*response->payload, header.flags);
  payload.read32();
  const bool failed = payload.read16() != 0;
  expect((payload.read16() != 0) == failed, "an error names a binding");
  while (!payload.atEnd()) payload.readBinding();
  expect(payload.isSound(), "its bindings can be read");
}

/// A well-formed request for an object of the Mib, which chance alone would seldom spell. The rest
/// of `choices` is the index, and the number of repeats makes requests of any size.
std::string requestFrom(std::string_view choices, const snmp::Mib& mib) {
  agentx::Reader take(choices, agentx::kNetworkByteOrder);
  const auto type = static_cast<agentx::PduType>(5 + take.read16() % 7);
  const snmp::Mib::Object& object = mib.objects()[take.read16() % mib.objects().size()];
  const size_t repeats = size_t{1} << (take.read16() % 13U);
  const std::uint16_t number = take.read16();
  snmp::Oid name = object.oid;
  while (!take.atEnd()) name.push_back(take.read16() % 8U);
  agentx::Writer pdu({type, 0, 1, 1, number});
  if (type == agentx::PduType::getBulk) pdu.write16(number % 4).write16(number);
  for (size_t count = 0; count < repeats && type <= agentx::PduType::testSet; ++count) {
    if (type == agentx::PduType::testSet) {
      pdu.writeBinding(name, {snmp::Type::integer, std::int64_t{number % 8}});
    } else {
      pdu.writeOid(name).writeOid({});
    }
  }
  return pdu.finish();
}

}  // namespace

void agentxFuzz(std::span<const std::uint8_t> input) {
  static Rig rig(Rig::Ebpf::present, {.draftView = true, .mplsLayer = true});
  [[maybe_unused]] static const bool hasRows = rig.set(lsp(1) + lsp(2)).has_value();
  agentx::Responder responder(rig.router().services());
  agentx::Framer framer;
  agentx::Header lastPhase;
  const std::string text(input.begin(), input.end());
  // Each piece begins with its length, whose top bit asks for a request to be made from it.
  for (std::string_view rest = text; !rest.empty();) {
    const auto head = static_cast<std::uint8_t>(rest.front());
    const std::string_view piece = rest.substr(1, head & 0x7fU);
    rest.remove_prefix(piece.size() + 1);
    framer.append(head > 0x7f ? requestFrom(piece, rig.mib()) : std::string(piece));
    while (const auto pdu = framer.next()) {
      const agentx::Header& header = pdu->header;
      if (!agentx::Responder::isRequest(header.type)) continue;
      const bool isRepeat =
          header.type >= agentx::PduType::testSet && std::exchange(lastPhase, header) == header;
      const auto response = responder.answer(*pdu);
      expect(response.has_value() == (!isRepeat && header.type != agentx::PduType::cleanupSet),
             "every request but a clean-up or a repeat is answered");
      if (response) checkResponse(header, *response);
    }
  }
  static_cast<void>(rig.sets().undo());
  rig.sets().finish();
  rig.settle();
  static_cast<void>(rig.takeLog());
  expect(!validateAll(rig.router().model()), "the rows keep the rules");
}

}  // namespace agentd::test
