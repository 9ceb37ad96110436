// The rows of MPLS-FTN-STD-MIB: rules that put IP packets into LSPs, and each link's list of them.
#pragma once

#include <absl/container/inlined_vector.h>

#include <compare>
#include <cstddef>
#include <cstdint>
#include <format>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "model/managed_row.h"
#include "model/prefix.h"

namespace agentd::model {

/// Zero names no rule.
enum class FtnIndex : std::uint32_t {};
template <>
inline constexpr bool kPrintsAsNumber<FtnIndex> = true;

/// The indexes from 2^31 up are in 130 blocks. The first is for `ftn` lines. The others are for
/// other programs' routes: one for each prefix length, from 128 down to 0.
inline constexpr FtnIndex kFirstConfiguredFtn{1U << 31U};
inline constexpr std::uint32_t kFtnBlockSize = (1U << 31U) / 130;
inline constexpr FtnIndex kFirstForeignFtn{raw(kFirstConfiguredFtn) + kFtnBlockSize};

struct PortRange {
  std::uint16_t first = 0;
  std::uint16_t last = 65535;

  auto operator<=>(const PortRange&) const = default;
};

/// The packets that a rule takes. A field without a value matches all.
struct FtnMatch {
  AddressType family = AddressType::unknown;  ///< unknown: both
  std::optional<AddressRange> source{};
  std::optional<AddressRange> destination{};
  std::optional<PortRange> sourcePorts{};
  std::optional<PortRange> destinationPorts{};
  std::optional<std::uint8_t> protocol{};
  std::optional<std::uint8_t> dscp{};

  bool hasPorts() const { return sourcePorts || destinationPorts; }
  bool isByDestination() const { return !source && !hasPorts() && !protocol && !dscp; }
  /// The protocols that it matches, where zero stands for all. Ports imply TCP, UDP or SCTP.
  std::vector<std::uint8_t> protocols() const;
  /// The sizes of the addresses of its families.
  absl::InlinedVector<size_t, 2> addressSizes() const;
  /// Why no packet can match it, if that is so.
  std::optional<std::string> whyNoPacket() const;
  /// In the words of an `ftn` line, such as "to 10.0.0.0/8 proto 17"; empty if it matches all.
  std::string text() const;
  bool operator==(const FtnMatch&) const = default;
};

enum class FtnAction : std::uint8_t { redirectLsp = 1, redirectTunnel = 2 };

struct FtnRule : ManagedRow {
  using Key = FtnIndex;
  static constexpr std::string_view kName = "FTN rule";
  static constexpr std::uint8_t kAnyProtocol = 255;

  /// The bits of mplsFTNMask.
  enum Field : std::uint8_t {
    kSource = 1,
    kDestination = 2,
    kSourcePort = 4,
    kDestinationPort = 8,
    kProtocol = 16,
    kDscp = 32,
  };

  std::string description;
  std::optional<std::uint8_t> mask;
  AddressType addressType = AddressType::unknown;
  Address sourceMin;
  Address sourceMax;
  Address destinationMin;
  Address destinationMax;
  std::uint16_t sourcePortMin = 0;
  std::uint16_t sourcePortMax = 65535;
  std::uint16_t destinationPortMin = 0;
  std::uint16_t destinationPortMax = 65535;
  std::uint8_t protocol = kAnyProtocol;
  std::uint8_t dscp = 0;
  std::optional<FtnAction> action;
  RowPointer actionPointer;

  /// A rule with the columns that stand for `match`, and no action.
  [[nodiscard]] static FtnRule of(const FtnMatch& match);
  bool isComplete() const { return mask && action; }
  bool compares(Field field) const { return (mask.value_or(0) & field) != 0; }
  FtnMatch match() const;
  bool operator==(const FtnRule&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.description, row.mask, row.addressType, row.sourceMin, row.sourceMax,
                    row.destinationMin, row.destinationMax, row.sourcePortMin, row.sourcePortMax,
                    row.destinationPortMin, row.destinationPortMax, row.protocol, row.dscp,
                    row.action, row.actionPointer);
  }
};

struct FtnMappingKey {
  LinkName link;  ///< empty: the list of interface 0
  FtnIndex rule{};

  std::string text() const {
    return std::format("of rule {} to {}", rule, link.empty() ? "interface 0" : quoted(link));
  }
  auto operator<=>(const FtnMappingKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.link, key.rule); }
};

/// A rule's place in a link's list. The MIB shows a linked list, but a reboot or a reload may take
/// entries out of its middle, so each entry has a rank instead of a predecessor.
struct FtnMapping : ManagedRow {
  using Key = FtnMappingKey;
  static constexpr std::string_view kName = "FTN mapping";
  /// The ranks of `ftn` lines are spread out from here, and stay below kFirstRankAfterLines.
  static constexpr std::uint64_t kFirstRankOfLines = std::uint64_t{1} << 62U;
  static constexpr std::uint64_t kFirstRankAfterLines = std::uint64_t{1} << 63U;
  static constexpr std::uint64_t kRankStep = std::uint64_t{1} << 40U;

  /// What the open SET asks for. All of its bindings refer to the list as it was before, so the
  /// list changes only when the SET is validated.
  struct Request {
    std::uint8_t insertions = 0;
    FtnIndex after{};
    bool removes = false;

    bool operator==(const Request&) const = default;
  };

  std::uint64_t rank = 0;  ///< the lowest comes first; zero: not in the list yet
  IfIndex linkIndex{};     ///< as it was when the row was written
  /// The `ftn` lines that a manager's entry stands between; zero at an end of the list.
  FtnIndex lineBefore{};
  FtnIndex lineAfter{};
  Request request{};

  bool operator==(const FtnMapping&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.rank, row.linkIndex, row.lineBefore, row.lineAfter);
  }
};

/// What Linux tells IP routes apart by. The routes of one prefix are adjacent.
struct IpRouteKey {
  Prefix prefix;
  std::uint32_t table = 0;
  std::uint8_t tos = 0;
  std::uint32_t metric = 0;

  auto operator<=>(const IpRouteKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.prefix, key.table, key.tos, key.metric); }
};

/// The index given to another program's route whose usual index was already taken.
struct FtnAlias {
  using Key = IpRouteKey;
  static constexpr std::string_view kName = "FTN alias";
  static constexpr Storage kStorage = Storage::inMemory;

  FtnIndex index{};

  bool operator==(const FtnAlias&) const = default;
  static auto fields(auto& row) { return std::tie(row.index); }
};

}  // namespace agentd::model
