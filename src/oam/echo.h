// The codec for MPLS echo requests and replies: RFC 8029 section 3, RFC 6425 and RFC 6426.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/observed_oam.h"
#include "oam/fec.h"
#include "packets.h"

namespace agentd::oam {

using model::ReturnCode;

inline constexpr std::uint16_t kEchoPort = 3503;

/// A Downstream Detailed Mapping, or the older Downstream Mapping that some routers still send.
struct Mapping {
  enum class AddressType : std::uint8_t { ipv4 = 1, ipv4Unnumbered, ipv6, ipv6Unnumbered, nonIp };
  enum class Protocol : std::uint8_t { unknown, staticLabel, bgp, ldp };
  static constexpr std::uint8_t kWantsArrival = 2;  ///< the I flag

  bool isDetailed = true;
  std::uint16_t mtu = 0;
  AddressType addressType = AddressType::ipv4;
  std::uint8_t flags = 0;
  Address address{};
  Address interface{};  ///< an index where the link is unnumbered
  ReturnCode code{};
  std::uint8_t subcode = 0;
  std::uint8_t multipathType = 0;
  std::string multipath{};
  Stack labels{};  ///< with implicit null. Each has its Protocol in place of a TTL

  /// The mapping for a next hop. An empty one, or one for all routers, is not verified there.
  [[nodiscard]] static Mapping to(const Address& nextHop, bool isIpv4);
  [[nodiscard]] static Mapping toAllRouters(bool isIpv4);
  bool isForAllRouters() const;
  bool isForUnknownNeighbour() const;
  bool operator==(const Mapping&) const = default;
};

/// The Interface and Label Stack TLV: how a request arrived.
struct ArrivalReport {
  Address routerId;
  Address interface;  ///< empty: the link has no address
  IfIndex link{};
  Stack stack;
};

struct Echo {
  enum class Type : std::uint8_t { request = 1, reply = 2 };
  enum class ReplyMode : std::uint8_t { none = 1, udp = 2, udpWithRouterAlert = 3 };
  static constexpr std::uint16_t kValidateFec = 1;
  static constexpr std::uint16_t kOnlyIfExpired = 2;
  static constexpr char kDropPad = 1;
  static constexpr char kCopyPad = 2;

  /// The P2MP Responder Identifier: the only node that may answer, or the nodes on the way there.
  struct Responder {
    Address address;
    bool isLeaf = false;
  };

  std::uint16_t flags = 0;
  Type type = Type::request;
  ReplyMode replyMode = ReplyMode::udp;
  ReturnCode code{};
  std::uint8_t subcode = 0;
  std::uint32_t handle = 0;
  std::uint32_t sequence = 0;
  std::uint64_t sent = 0;  ///< both are NTP time stamps
  std::uint64_t received = 0;

  std::vector<Fec> fecs{};  ///< that of the top label first
  std::vector<Mapping> mappings{};
  std::string pad{};
  /// Mandatory TLVs that the parser does not know. They are encoded as an Errored TLVs TLV.
  std::string unknown{};
  std::optional<ArrivalReport> arrival{};  ///< is not parsed

  // These are not encoded.
  bool isMalformed = false;
  std::uint8_t replyTos = 0xc0;  ///< network control, unless the request names another
  std::optional<Responder> responder{};
  std::chrono::milliseconds jitter{};
};

/// Fails only if there is no whole header of version 1.
[[nodiscard]] std::optional<Echo> parseEcho(std::string_view octets);
[[nodiscard]] std::string encode(const Echo& echo);

[[nodiscard]] std::uint64_t ntpTimeOf(std::chrono::system_clock::time_point time);

}  // namespace agentd::oam
