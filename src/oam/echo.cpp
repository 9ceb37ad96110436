#include "echo.h"

#include "tlv.h"

namespace agentd::oam {
namespace {

constexpr std::uint16_t kEchoVersion = 1;

enum TlvType : std::uint16_t {
  kFecStack = 1,
  kMapping = 2,
  kPad = 3,
  kEnterprise = 5,
  kArrival = 7,
  kErrored = 9,
  kReplyTos = 10,
  kResponder = 11,
  kJitter = 12,
  kSourceId = 13,
  kDestinationId = 14,
  kDetailedMapping = 20,
};
enum MappingSubTlv : std::uint16_t { kMultipath = 1, kLabelStack = 2 };

Address addressEndingIn(std::uint32_t first, std::uint32_t last) {
  return Address(wire<4>(first) + wire<8>(0) + wire<4>(last));
}

bool readMappedLabels(std::string_view octets, Mapping& mapping) {
  Cursor cursor(octets);
  while (!cursor.rest().empty()) mapping.labels.push_back(stackEntryOf(cursor.take32()));
  return cursor.isSound();
}

bool readDetails(Cursor& cursor, Mapping& mapping) {
  mapping.code = ReturnCode{cursor.take8()};
  mapping.subcode = cursor.take8();
  const auto details = parseTlvs(cursor.take(cursor.take16()));
  if (!details) return false;
  for (const auto& [type, value] : *details) {
    if (type == kLabelStack && !readMappedLabels(value, mapping)) return false;
    if (type != kMultipath) continue;
    Cursor multipath(value);
    mapping.multipathType = multipath.take8();
    const size_t size = multipath.take16();
    multipath.take8();
    mapping.multipath = multipath.take(size);
    if (!multipath.isSound()) return false;
  }
  return true;
}

std::optional<Mapping> parseMapping(const Tlv& tlv) {
  using enum Mapping::AddressType;
  Cursor cursor(tlv.value);
  Mapping mapping{tlv.type == kDetailedMapping, cursor.take16(),
                  Mapping::AddressType{cursor.take8()}, cursor.take8()};
  const Mapping::AddressType type = mapping.addressType;
  if (type < ipv4 || type > nonIp) return std::nullopt;
  mapping.address =
      Address(cursor.take(type == ipv6 || type == ipv6Unnumbered ? kIpv6Size : kIpv4Size));
  mapping.interface = Address(cursor.take(type == ipv6 ? kIpv6Size : kIpv4Size));
  if (!mapping.isDetailed) {
    mapping.multipathType = cursor.take8();
    cursor.take8();
    mapping.multipath = cursor.take(cursor.take16());
  }
  const bool isRead =
      mapping.isDetailed ? readDetails(cursor, mapping) : readMappedLabels(cursor.rest(), mapping);
  return isRead && cursor.isSound() ? std::optional(mapping) : std::nullopt;
}

std::string encodeMapping(const Mapping& mapping) {
  const std::string head = wire<2>(mapping.mtu) + wire<1>(model::raw(mapping.addressType)) +
                           wire<1>(mapping.flags) + mapping.address.octets() +
                           mapping.interface.octets();
  const std::string type = wire<1>(mapping.multipathType);
  const std::string size = wire<2>(mapping.multipath.size());
  if (!mapping.isDetailed) {
    return encode(Tlv{
        kMapping, head + type + wire<1>(0) + size + mapping.multipath + encode(mapping.labels)});
  }
  std::string details;
  if (mapping.multipathType != 0)
    details += encode(Tlv{kMultipath, type + size + wire<1>(0) + mapping.multipath});
  if (!mapping.labels.empty()) details += encode(Tlv{kLabelStack, encode(mapping.labels)});
  return encode(Tlv{kDetailedMapping, head + wire<1>(model::raw(mapping.code)) +
                                          wire<1>(mapping.subcode) + wire<2>(details.size()) +
                                          details});
}

std::string encodeArrival(const ArrivalReport& report) {
  const bool isNumbered = !report.interface.empty();
  const unsigned type = (report.routerId.size() == kIpv4Size ? 1U : 3U) + (isNumbered ? 0U : 1U);
  return encode(
      Tlv{kArrival, wire<1>(type) + wire<3>(0) + report.routerId.octets() +
                        (isNumbered ? report.interface.octets() : wire<4>(raw(report.link))) +
                        encode(report.stack)});
}

bool readFecs(const Tlv& stack, Echo& echo) {
  const auto tlvs = parseTlvs(stack.value);
  if (!tlvs || !echo.fecs.empty()) return false;
  std::string unknown;
  for (const Tlv& tlv : *tlvs) {
    const std::optional<Fec> fec = isKnownFec(tlv.type) ? parseFec(tlv) : OtherFec{tlv.type, {}};
    if (!fec) return false;
    echo.fecs.push_back(*fec);
    if (!isKnownFec(tlv.type) && tlv.isMandatory()) unknown += encode(tlv);
  }
  if (!unknown.empty()) echo.unknown += encode(Tlv{kFecStack, unknown});
  return true;
}

bool readResponder(const Tlv& tlv, Echo& echo) {
  const auto tlvs = parseTlvs(tlv.value);
  if (!tlvs || tlvs->empty()) return tlvs.has_value();
  const auto& [type, value] = tlvs->front();
  if (type < 1 || type > 4) return echo.unknown += encode(tlv), true;
  if (value.size() != (type % 2 == 1 ? kIpv4Size : kIpv6Size)) return false;
  echo.responder = {Address(value), type <= 2};
  return true;
}

/// Returns whether the TLV is well-formed.
bool readTlv(const Tlv& tlv, Echo& echo) {
  switch (tlv.type) {
    case kFecStack: return readFecs(tlv, echo);
    case kMapping:
    case kDetailedMapping: {
      const std::optional<Mapping> mapping = parseMapping(tlv);
      if (mapping) echo.mappings.push_back(*mapping);
      return mapping.has_value();
    }
    case kPad: echo.pad = tlv.value; return !tlv.value.empty();
    case kReplyTos: echo.replyTos = Cursor(tlv.value).take8(); return tlv.value.size() == 4;
    case kJitter:
      echo.jitter = std::chrono::milliseconds(Cursor(tlv.value).take32());
      return tlv.value.size() == 4;
    case kResponder: return readResponder(tlv, echo);
    case kEnterprise: return tlv.value.size() == 4;
    case kSourceId:
    case kDestinationId: return tlv.value.size() == 8;
    case kArrival:
    case kErrored: return true;
    default:
      if (tlv.isMandatory()) echo.unknown += encode(tlv);
      return true;
  }
}

}  // namespace

Mapping Mapping::to(const Address& nextHop, bool isIpv4) {
  using enum AddressType;
  if (!nextHop.empty()) {
    return {.addressType = nextHop.size() == kIpv4Size ? ipv4 : ipv6,
            .address = nextHop,
            .interface = nextHop};
  }
  return {.addressType = isIpv4 ? ipv4Unnumbered : ipv6Unnumbered,
          .address = isIpv4 ? Address(wire<4>(0x7f000001)) : addressEndingIn(0, 1),
          .interface = Address(wire<4>(0))};
}

Mapping Mapping::toAllRouters(bool isIpv4) {
  // RFC 8029 prefers an unnumbered address type here, but Wireshark does not decode those.
  Mapping mapping = to(isIpv4 ? Address(wire<4>(0xe0000002)) : addressEndingIn(0xff020000, 2), {});
  mapping.interface = isIpv4 ? Address(wire<4>(0)) : addressEndingIn(0, 0);
  return mapping;
}

bool Mapping::isForAllRouters() const {
  return address == toAllRouters(address.size() == kIpv4Size).address;
}

bool Mapping::isForUnknownNeighbour() const {
  return address == to({}, address.size() == kIpv4Size).address;
}

std::optional<Echo> parseEcho(std::string_view octets) {
  Cursor cursor(octets);
  const std::uint16_t version = cursor.take16();
  Echo echo{cursor.take16(),
            Echo::Type{cursor.take8()},
            Echo::ReplyMode{cursor.take8()},
            ReturnCode{cursor.take8()},
            cursor.take8(),
            cursor.take32(),
            cursor.take32(),
            cursor.take64(),
            cursor.take64()};
  if (!cursor.isSound() || version != kEchoVersion) return std::nullopt;
  const auto tlvs = parseTlvs(cursor.rest());
  echo.isMalformed =
      !tlvs || !std::ranges::all_of(*tlvs, [&](const Tlv& tlv) { return readTlv(tlv, echo); });
  return echo;
}

std::string encode(const Echo& echo) {
  std::string octets = wire<2>(kEchoVersion) + wire<2>(echo.flags) +
                       wire<1>(model::raw(echo.type)) + wire<1>(model::raw(echo.replyMode)) +
                       wire<1>(raw(echo.code)) + wire<1>(echo.subcode) + wire<4>(echo.handle) +
                       wire<4>(echo.sequence) + wire<8>(echo.sent) + wire<8>(echo.received);
  std::string fecs;
  for (const Fec& fec : echo.fecs) fecs += encodeFec(fec);
  if (!fecs.empty()) octets += encode(Tlv{kFecStack, fecs});
  for (const Mapping& mapping : echo.mappings) octets += encodeMapping(mapping);
  if (echo.arrival) octets += encodeArrival(*echo.arrival);
  if (!echo.unknown.empty()) octets += encode(Tlv{kErrored, echo.unknown});
  if (!echo.pad.empty()) octets += encode(Tlv{kPad, echo.pad});
  return octets;
}

std::uint64_t ntpTimeOf(std::chrono::system_clock::time_point time) {
  constexpr std::uint64_t kFrom1900To1970 = 2208988800;
  constexpr std::uint64_t kSecond = 1000000000;
  const auto nanoseconds =
      static_cast<std::uint64_t>(std::chrono::nanoseconds(time.time_since_epoch()).count());
  return (nanoseconds / kSecond + kFrom1900To1970) << 32U |
         (nanoseconds % kSecond << 32U) / kSecond;
}

}  // namespace agentd::oam
