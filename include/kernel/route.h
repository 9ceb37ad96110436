#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <tuple>

#include "base/checksum.h"
#include "model/index.h"
#include "model/oam_rows.h"

namespace agentd::kernel {

using model::IfIndex;
using model::Label;

inline constexpr std::uint8_t kOwnProtocol = model::kOwnRouteProtocol;
/// The route protocol that FRR gives to the routes of its ldpd.
inline constexpr std::uint8_t kLdpProtocol = 193;

enum class ViaKind : std::uint8_t { none, ipv4, ipv6, linkLayer };

[[nodiscard]] inline ViaKind viaKindOf(model::AddressType type) {
  if (type == model::AddressType::unknown) return ViaKind::none;
  return type == model::AddressType::ipv4 ? ViaKind::ipv4 : ViaKind::ipv6;
}

struct NextHop {
  IfIndex link{};
  ViaKind viaKind = ViaKind::none;
  model::Address via;    ///< a longer link-layer address is cut short
  model::Labels labels;  ///< pushed after the pop, the top one first

  bool operator==(const NextHop&) const = default;
  bool operator<(const NextHop& other) const {
    return std::tie(link, viaKind, via, labels) <
           std::tie(other.link, other.viaKind, other.via, other.labels);
  }
};

/// The result of an IP route look-up.
struct IpPath {
  NextHop hop;  ///< leads to lo if the address is this router's own
  model::Address source{};
  bool isBroadcast = false;
};

/// The indexes of rows are derived from this digest, so the algorithm must never change.
[[nodiscard]] inline std::uint32_t digestOf(const NextHop& hop) {
  const auto number = [](std::uint32_t value) { return model::Index::ofNumber(value).octets(); };
  std::uint32_t digest = checksum(hop.via.view(), checksum(number(raw(hop.link))));
  for (const Label label : hop.labels) digest = checksum(number(raw(label)), digest);
  return digest ^ digest >> 24U;
}

/// One LFIB entry: what the kernel does with an in-label. Several next hops mean ECMP.
struct Route {
  std::uint8_t protocol = kOwnProtocol;
  absl::InlinedVector<NextHop, 1> hops;

  bool isOwn() const { return protocol == kOwnProtocol; }
  bool operator==(const Route&) const = default;
};

}  // namespace agentd::kernel
