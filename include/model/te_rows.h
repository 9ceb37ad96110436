// The rows of MPLS-TE-STD-MIB.
#pragma once

#include <cstdint>
#include <format>
#include <string>
#include <string_view>
#include <tuple>

#include "model/managed_row.h"

namespace agentd::model {

/// An MplsExtendedTunnelId, which is usually an IPv4 address.
enum class LsrId : std::uint32_t {};
/// Zero names no row.
enum class ResourceIndex : std::uint32_t {};
using Instance = std::uint32_t;

enum class Role : std::uint8_t { head = 1, transit = 2, tail = 3, headTail = 4 };
enum class Signalling : std::uint8_t { none = 1, rsvp = 2, crldp = 3, other = 4 };

/// The part of the index that all instances of a tunnel share.
struct TunnelId {
  std::uint16_t index = 0;
  LsrId ingress{};
  LsrId egress{};

  auto operator<=>(const TunnelId&) const = default;
  static auto fields(auto& key) { return std::tie(key.index, key.ingress, key.egress); }
};

struct TunnelKey {
  std::uint16_t index = 0;
  Instance instance = 0;  ///< zero stands for the tunnel as a whole
  LsrId ingress{};
  LsrId egress{};

  [[nodiscard]] static TunnelKey of(const TunnelId& id, Instance instance) {
    return {id.index, instance, id.ingress, id.egress};
  }
  TunnelId id() const { return {index, ingress, egress}; }
  /// The index in dotted form, so that it can be pasted into an OID.
  std::string text() const {
    return std::format("{}.{}.{}.{}", index, instance, raw(ingress), raw(egress));
  }
  auto operator<=>(const TunnelKey&) const = default;
  static auto fields(auto& key) {
    return std::tie(key.index, key.instance, key.ingress, key.egress);
  }
};

/// One path option of one hop list. Zero in either field means no path.
struct Path {
  std::uint32_t list = 0;
  std::uint32_t option = 0;

  auto operator<=>(const Path&) const = default;
};

inline constexpr std::uint32_t kMinCheckMs = 100;
inline constexpr std::uint32_t kMaxCheckMs = 3600000;

/// One instance of a tunnel.
struct Tunnel : ManagedRow {
  using Key = TunnelKey;
  static constexpr std::string_view kName = "tunnel";

  std::string name;
  std::string description;
  bool isInterface = false;
  Role role = Role::head;
  RowPointer xcPointer;
  Signalling signalling = Signalling::none;
  std::uint8_t setupPriority = 0;  ///< zero is the best
  std::uint8_t holdingPriority = 0;
  std::uint8_t sessionAttributes = 0;
  bool localProtection = false;
  RowPointer trafficPointer;
  std::uint32_t instancePriority = 0;  ///< zero is the worst
  std::uint32_t hopList = 0;
  std::uint32_t pathInUse = 0;
  std::uint32_t includeAny = 0;
  std::uint32_t includeAll = 0;
  std::uint32_t excludeAny = 0;
  AdminStatus admin = AdminStatus::up;
  std::uint32_t checkMs = 0;  ///< the interval of its continuity check; zero: as instance 0

  bool isEnabled() const { return isActive() && admin == AdminStatus::up; }
  Path path() const { return {hopList, pathInUse}; }
  bool operator==(const Tunnel&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.name, row.description, row.isInterface, row.role, row.xcPointer,
                    row.signalling, row.setupPriority, row.holdingPriority, row.sessionAttributes,
                    row.localProtection, row.trafficPointer, row.instancePriority, row.hopList,
                    row.pathInUse, row.includeAny, row.includeAll, row.excludeAny, row.admin,
                    row.checkMs);
  }
};

struct HopKey {
  std::uint32_t list = 0;
  std::uint32_t option = 0;
  std::uint32_t position = 0;

  Path path() const { return {list, option}; }
  std::string text() const { return std::format("{}.{}.{}", list, option, position); }
  auto operator<=>(const HopKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.list, key.option, key.position); }
};

enum class HopAddressType : std::uint8_t { unknown, ipv4, ipv6, asNumber, unnumbered, lspId };
enum class HopType : std::uint8_t { strict = 1, loose = 2 };
enum class PathComputation : std::uint8_t { dynamic = 1, explicitRoute = 2 };

struct Hop : ManagedRow {
  using Key = HopKey;
  static constexpr std::string_view kName = "hop";

  HopAddressType addressType = HopAddressType::ipv4;
  Octets<32> address{std::string_view("\0\0\0\0", 4)};
  std::uint16_t prefixLength = 32;
  Octets<4> asNumber;
  Octets<4> unnumberedLink;
  LspId lspId = kNoLspId;
  HopType type = HopType::strict;
  bool included = true;
  std::string pathName;
  PathComputation computation = PathComputation::explicitRoute;

  bool isComplete() const {
    return !(addressType == HopAddressType::asNumber && asNumber.empty()) &&
           !(addressType == HopAddressType::unnumbered && unnumberedLink.empty());
  }
  bool isOnPath() const { return isActive() && included; }
  bool operator==(const Hop&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.addressType, row.address, row.prefixLength, row.asNumber,
                    row.unnumberedLink, row.lspId, row.type, row.included, row.pathName,
                    row.computation);
  }
};

enum class Frequency : std::uint8_t { unspecified = 1, frequent = 2, veryFrequent = 3 };

struct Resource : ManagedRow {
  using Key = ResourceIndex;
  static constexpr std::string_view kName = "resource";

  std::uint32_t maxKbps = 0;  ///< zero: not policed
  std::uint32_t meanKbps = 0;
  std::uint32_t maxBurst = 0;  ///< in octets
  std::uint32_t meanBurst = 0;
  std::uint32_t excessBurst = 0;
  Frequency frequency = Frequency::unspecified;
  std::uint8_t weight = 0;

  std::uint32_t reservedKbps() const { return meanKbps != 0 ? meanKbps : maxKbps; }
  bool operator==(const Resource&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.maxKbps, row.meanKbps, row.maxBurst, row.meanBurst, row.excessBurst,
                    row.frequency, row.weight);
  }
};

/// The CR-LDP parameters that extend the Resource with the same index.
struct CrldpResource : ManagedRow {
  using Key = ResourceIndex;
  static constexpr std::string_view kName = "CR-LDP resource";

  std::uint32_t meanBurst = 0;
  std::uint32_t excessBurst = 0;
  Frequency frequency = Frequency::unspecified;
  std::uint8_t weight = 0;
  std::uint8_t flags = 0;

  bool operator==(const CrldpResource&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.meanBurst, row.excessBurst, row.frequency, row.weight, row.flags);
  }
};

}  // namespace agentd::model
