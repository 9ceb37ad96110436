// Label stacks, and IPv4, IPv6 and UDP packets.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "oam/lsr.h"
#include "wire.h"

namespace agentd::oam {

inline constexpr size_t kIpv4Size = 4;
inline constexpr size_t kIpv6Size = 16;
inline constexpr size_t kStackEntrySize = 4;
inline constexpr std::uint8_t kMaxTtl = 255;

struct StackEntry {
  Label label{};
  std::uint8_t trafficClass = 0;
  std::uint8_t ttl = 0;

  bool operator==(const StackEntry&) const = default;
};

/// The top entry comes first.
using Stack = std::vector<StackEntry>;

[[nodiscard]] StackEntry stackEntryOf(std::uint32_t word);
/// Takes the entries down to the bottom of the stack.
[[nodiscard]] Stack takeStack(Cursor& cursor);
[[nodiscard]] std::string encode(const Stack& stack);

struct IpHeader {
  Address source;
  Address destination;
  std::uint8_t protocol = 0;  ///< after any IPv6 extension headers
  std::uint8_t ttl = kMaxTtl;
  std::uint8_t tos = 0;
  bool hasRouterAlert = false;  ///< only for encoding

  bool isIpv4() const { return destination.size() == kIpv4Size; }
};

struct IpPacket : IpHeader {
  std::string_view octets;   ///< as much of the packet as there is, without any padding
  std::string_view payload;  ///< likewise
  bool isWhole = false;
  bool mayFragment = false;
  bool isLaterFragment = false;
};

/// `octets` are the first of `length` that followed the labels. Fails for anything but a sound IP
/// header, since a label may carry any protocol.
[[nodiscard]] std::optional<IpPacket> parseIp(std::string_view octets, size_t length);
[[nodiscard]] std::string encodeIp(const IpHeader& header, std::string_view payload);

/// The Internet checksum of `octets`, which is zero if they include a correct one.
[[nodiscard]] std::uint16_t internetChecksum(std::string_view octets);
/// The same with the pseudo-header of UDP and ICMPv6.
[[nodiscard]] std::uint16_t internetChecksum(const IpHeader& header, std::string_view payload);

struct Datagram {
  std::uint16_t sourcePort = 0;
  std::uint16_t destinationPort = 0;
  std::string_view data;
};

/// Fails unless the packet is a whole UDP datagram with a correct checksum.
[[nodiscard]] std::optional<Datagram> parseUdp(const IpPacket& packet);
/// Returns the IP packet.
[[nodiscard]] std::string encodeUdp(IpHeader header, const Datagram& datagram);

/// Whether an address can be that of one host beyond the link. It is not unspecified, loopback,
/// link-local, multicast or the limited broadcast.
[[nodiscard]] bool isRemoteUnicast(const Address& address);
[[nodiscard]] Address mappedToIpv6(const Address& ipv4);

}  // namespace agentd::oam
