#include "packets.h"

#include <netinet/in.h>

namespace agentd::oam {
namespace {

constexpr std::uint32_t kBottomOfStack = 0x100;
constexpr size_t kIpv4Header = 20;
constexpr size_t kIpv6Header = 40;
constexpr size_t kUdpHeader = 8;
constexpr std::string_view kMappedPrefix("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12);

std::optional<IpPacket> parseIpv4(std::string_view octets, size_t length) {
  Cursor cursor(octets);
  IpPacket packet;
  const size_t headerSize = (cursor.take8() & 0xfU) * size_t{4};
  packet.tos = cursor.take8();
  const size_t total = cursor.take16();
  const std::uint32_t fragment = cursor.take32();
  packet.ttl = cursor.take8();
  packet.protocol = cursor.take8();
  cursor.take16();
  packet.source = Address(cursor.take(kIpv4Size));
  packet.destination = Address(cursor.take(kIpv4Size));
  if (headerSize < kIpv4Header || headerSize > octets.size() || total < headerSize ||
      total > length || internetChecksum(octets.substr(0, headerSize)) != 0)
    return std::nullopt;
  packet.octets = octets.substr(0, total);
  packet.payload = packet.octets.substr(headerSize);
  packet.isWhole = packet.octets.size() == total && (fragment & 0x3fffU) == 0;
  packet.mayFragment = (fragment & 0x4000U) == 0;
  packet.isLaterFragment = (fragment & 0x1fffU) != 0;
  return packet;
}

std::optional<IpPacket> parseIpv6(std::string_view octets, size_t length) {
  Cursor header(octets);
  IpPacket packet;
  packet.tos = static_cast<std::uint8_t>(header.take32() >> 20U);
  const size_t total = kIpv6Header + header.take16();
  packet.protocol = header.take8();
  packet.ttl = header.take8();
  packet.source = Address(header.take(kIpv6Size));
  packet.destination = Address(header.take(kIpv6Size));
  if (!header.isSound() || total > length) return std::nullopt;
  packet.octets = octets.substr(0, total);
  packet.isWhole = packet.octets.size() == total;
  Cursor cursor(packet.octets.substr(kIpv6Header));
  while (cursor.isSound() && !packet.isLaterFragment) {
    const std::uint8_t kind = packet.protocol;
    if (kind != IPPROTO_HOPOPTS && kind != IPPROTO_ROUTING && kind != IPPROTO_DSTOPTS &&
        kind != IPPROTO_FRAGMENT && kind != IPPROTO_AH)
      break;
    packet.protocol = cursor.take8();
    const size_t units = cursor.take8();
    const std::uint16_t offset = cursor.take16();
    cursor.take(4 + (kind == IPPROTO_FRAGMENT ? 0 : units * (kind == IPPROTO_AH ? 4 : 8)));
    packet.isWhole = packet.isWhole && kind != IPPROTO_FRAGMENT;
    packet.isLaterFragment = kind == IPPROTO_FRAGMENT && (offset & 0xfff8U) != 0;
  }
  packet.payload = cursor.rest();
  return cursor.isSound() ? std::optional(packet) : std::nullopt;
}

}  // namespace

StackEntry stackEntryOf(std::uint32_t word) {
  return {Label{word >> 12U}, static_cast<std::uint8_t>(word >> 9U & 7U),
          static_cast<std::uint8_t>(word)};
}

Stack takeStack(Cursor& cursor) {
  Stack stack;
  for (std::uint32_t word = 0; (word & kBottomOfStack) == 0 && cursor.isSound();)
    stack.push_back(stackEntryOf(word = cursor.take32()));
  return stack;
}

std::string encode(const Stack& stack) {
  std::string octets;
  for (const StackEntry& entry : stack) {
    octets += wire<4>(raw(entry.label) << 12U | std::uint32_t{entry.trafficClass} << 9U |
                      (&entry == &stack.back() ? kBottomOfStack : 0) | entry.ttl);
  }
  return octets;
}

std::optional<IpPacket> parseIp(std::string_view octets, size_t length) {
  const unsigned version = Cursor(octets).take8() >> 4U;
  if (version == 4) return parseIpv4(octets, length);
  return version == 6 ? parseIpv6(octets, length) : std::nullopt;
}

std::string encodeIp(const IpHeader& header, std::string_view payload) {
  const std::string addresses = header.source.octets() + header.destination.octets();
  if (header.isIpv4()) {
    constexpr std::uint32_t kDontFragment = 0x4000;
    const std::string option = header.hasRouterAlert ? wire<4>(0x94040000) : "";
    const size_t size = kIpv4Header + option.size();
    const std::string front = wire<1>(0x40 | size / 4) + wire<1>(header.tos) +
                              wire<2>(size + payload.size()) + wire<4>(kDontFragment) +
                              wire<1>(header.ttl) + wire<1>(header.protocol);
    const std::string back = addresses + option;
    return (front + wire<2>(internetChecksum(front + back)) + back).append(payload);
  }
  // Router alert 69 is for MPLS OAM (RFC 7506). Two octets of padding follow it.
  const std::string option =
      header.hasRouterAlert ? wire<1>(header.protocol) + wire<7>(0x00050200450100) : "";
  return (wire<4>(6U << 28U | std::uint32_t{header.tos} << 20U) +
          wire<2>(option.size() + payload.size()) + wire<1>(option.empty() ? header.protocol : 0) +
          wire<1>(header.ttl) + addresses + option)
      .append(payload);
}

std::uint16_t internetChecksum(std::string_view octets) {
  std::uint64_t sum = 0;
  for (size_t place = 0; place < octets.size(); ++place)
    sum += std::uint64_t{static_cast<std::uint8_t>(octets[place])} << (place % 2 == 0 ? 8U : 0U);
  while (sum > UINT16_MAX) sum = (sum & UINT16_MAX) + (sum >> 16U);
  return static_cast<std::uint16_t>(~sum);
}

std::uint16_t internetChecksum(const IpHeader& header, std::string_view payload) {
  return internetChecksum((header.source.octets() + header.destination.octets() +
                           wire<2>(header.protocol) + wire<2>(payload.size()))
                              .append(payload));
}

std::optional<Datagram> parseUdp(const IpPacket& packet) {
  Cursor cursor(packet.payload);
  Datagram datagram{cursor.take16(), cursor.take16(), {}};
  const size_t length = cursor.take16();
  const bool hasChecksum = cursor.take16() != 0 || !packet.isIpv4();
  datagram.data = cursor.rest();
  if (!packet.isWhole || packet.protocol != IPPROTO_UDP || !cursor.isSound() ||
      length != packet.payload.size() ||
      (hasChecksum && internetChecksum(packet, packet.payload) != 0))
    return std::nullopt;
  return datagram;
}

std::string encodeUdp(IpHeader header, const Datagram& datagram) {
  header.protocol = IPPROTO_UDP;
  std::string udp = wire<2>(datagram.sourcePort) + wire<2>(datagram.destinationPort) +
                    wire<2>(kUdpHeader + datagram.data.size()) + wire<2>(0);
  const std::uint16_t sum = internetChecksum(header, udp.append(datagram.data));
  return encodeIp(header, udp.replace(6, 2, wire<2>(sum != 0 ? sum : UINT16_MAX)));
}

bool isRemoteUnicast(const Address& address) {
  Cursor cursor(address.view());
  const std::uint32_t first = cursor.take32();
  if (address.size() == kIpv4Size)
    return first >> 24U != 0 && first >> 24U != 127 && first >> 24U < 224 && first >> 16U != 0xa9fe;
  // All that begins with 32 zero bits is special: ::, ::1 and the mapped IPv4 addresses.
  return first != 0 && first >> 24U != 0xff && first >> 22U != 0xfe80U >> 6U;
}

Address mappedToIpv6(const Address& ipv4) {
  return Address(std::string(kMappedPrefix) + ipv4.octets());
}

}  // namespace agentd::oam
