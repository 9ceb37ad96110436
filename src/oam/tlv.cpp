#include "tlv.h"

#include <algorithm>
#include <array>

#include "packets.h"

namespace agentd::oam {
namespace {

constexpr std::uint16_t kNilType = 16;
/// By the FECs' kinds. A prefix of IPv6 has the next type.
constexpr std::array<std::uint16_t, 3> kPrefixTypes{1, 12, 14};
constexpr std::array<std::uint16_t, 3> kTunnelTypes{3, 17, 22};

size_t paddingAfter(size_t size) { return (4 - size % 4) % 4; }

Fec takePrefixFec(PrefixFec::Kind kind, size_t size, Cursor& cursor) {
  const Address address(cursor.take(size));
  const std::uint8_t length = cursor.take8();
  if (!cursor.isSound() || length > size * 8) return OtherFec{};
  return PrefixFec{kind, model::Prefix::of(address, length)};
}

Fec takeTunnelFec(TunnelFec::Kind kind, Cursor& cursor) {
  model::TunnelKey key;
  if (kind == TunnelFec::Kind::staticLsp) {
    cursor.take32();  // the global IDs, here and below
    key.ingress = model::LsrId{cursor.take32()};
    key.index = cursor.take16();
    key.instance = cursor.take16();
    cursor.take32();
    key.egress = model::LsrId{cursor.take32()};
    cursor.take32();  // the far end's own tunnel number
  } else {
    key.egress = model::LsrId{cursor.take32()};
    key.index = static_cast<std::uint16_t>(cursor.take32());
    cursor.take32();  // the extended tunnel ID; mplsTunnelIngressLSRId is the sender
    key.ingress = model::LsrId{cursor.take32()};
    key.instance = cursor.take32() & UINT16_MAX;
  }
  return TunnelFec{kind, key};
}

/// Returns an OtherFec for a value that is out of range, and nothing for a type without a parser.
std::optional<Fec> takeFec(std::uint16_t type, Cursor& cursor) {
  if (type == kNilType) return NilFec{stackEntryOf(cursor.take32()).label};
  for (size_t kind = 0; kind < kPrefixTypes.size(); ++kind) {
    const std::uint16_t ipv4 = kPrefixTypes.at(kind);
    if (type != ipv4 && type != ipv4 + 1) continue;
    return takePrefixFec(static_cast<PrefixFec::Kind>(kind), type == ipv4 ? kIpv4Size : kIpv6Size,
                         cursor);
  }
  for (size_t kind = 0; kind < kTunnelTypes.size(); ++kind) {
    if (type == kTunnelTypes.at(kind))
      return takeTunnelFec(static_cast<TunnelFec::Kind>(kind), cursor);
  }
  return std::nullopt;
}

std::string encodeKind(const NilFec& fec) {
  return encode(Tlv{kNilType, wire<4>(raw(fec.label) << 12U)});
}

std::string encodeKind(const PrefixFec& fec) {
  const auto type = kPrefixTypes.at(model::raw(fec.kind)) + (fec.prefix.isIpv4() ? 0 : 1);
  return encode(Tlv{static_cast<std::uint16_t>(type),
                    fec.prefix.address.octets() + wire<1>(fec.prefix.length)});
}

std::string encodeKind(const TunnelFec& fec) {
  const std::string ingress = wire<4>(raw(fec.key.ingress));
  const std::string egress = wire<4>(raw(fec.key.egress));
  const std::string index = wire<2>(fec.key.index);
  const std::string instance = wire<2>(fec.key.instance);
  return encode(
      Tlv{kTunnelTypes.at(model::raw(fec.kind)),
          fec.kind == TunnelFec::Kind::staticLsp
              ? wire<4>(0) + ingress + index + instance + wire<4>(0) + egress + index + wire<2>(0)
              : egress + wire<2>(0) + index + ingress + ingress + wire<2>(0) + instance});
}

std::string encodeKind(const OtherFec& fec) { return encode(Tlv{fec.type, fec.value}); }

}  // namespace

std::optional<std::vector<Tlv>> parseTlvs(std::string_view octets) {
  std::vector<Tlv> tlvs;
  Cursor cursor(octets);
  while (!cursor.rest().empty()) {
    const std::uint16_t type = cursor.take16();
    const std::string_view value = cursor.take(cursor.take16());
    // Some routers leave out the padding of the last one.
    cursor.take(std::min(paddingAfter(value.size()), cursor.rest().size()));
    tlvs.push_back({type, value});
  }
  return cursor.isSound() ? std::optional(tlvs) : std::nullopt;
}

std::string encode(const Tlv& tlv) {
  return (wire<2>(tlv.type) + wire<2>(tlv.value.size()))
      .append(tlv.value)
      .append(paddingAfter(tlv.value.size()), '\0');
}

bool isKnownFec(std::uint16_t type) { return type >= 1 && type <= 25 && type != 5 && type != 21; }

std::optional<Fec> parseFec(const Tlv& tlv) {
  Cursor cursor(tlv.value);
  const std::optional<Fec> fec = takeFec(tlv.type, cursor);
  if (!fec) return OtherFec{tlv.type, std::string(tlv.value)};
  // Some routers count the padding in the length.
  const bool fits = cursor.isSound() &&
                    cursor.rest().size() <= paddingAfter(tlv.value.size() - cursor.rest().size());
  return fits && !std::holds_alternative<OtherFec>(*fec) ? fec : std::nullopt;
}

std::string encodeFec(const Fec& fec) {
  return std::visit([](const auto& which) { return encodeKind(which); }, fec);
}

}  // namespace agentd::oam
