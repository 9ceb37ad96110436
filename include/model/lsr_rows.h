// The rows of MPLS-LSR-STD-MIB, with the columns that GMPLS-LSR-STD-MIB adds to them.
// There may be a million of each, so their members are in the order that needs the least padding.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>

#include "model/index.h"
#include "model/managed_row.h"

namespace agentd::model {

/// What an in-segment with several out-segments does with a packet.
enum class FanOut : std::uint8_t { replicate = 1, loadShare = 2 };
/// Which way a segment of a bidirectional LSP runs.
enum class LspDirection : std::uint8_t { forward = 1, reverse = 2 };

struct InSegment : ManagedRow {
  using Key = Index;
  static constexpr std::string_view kName = "in-segment";

  LinkRef link;  ///< none: any link
  std::optional<Label> label;
  std::optional<Label> pointedLabel{};  ///< the packet label behind the pointer of an active row
  RowPointer labelPointer;
  RowPointer trafficPointer;
  RowPointer extraPointer{};
  std::int32_t pops = 1;
  std::uint16_t addressFamily = 0;
  LspDirection direction = LspDirection::forward;
  AdminStatus admin = AdminStatus::up;

  bool isComplete() const { return label || !labelPointer.isNone(); }
  /// The label of an active row; none if packets cannot carry it, as with a wavelength.
  std::optional<Label> packetLabel() const { return labelPointer.isNone() ? label : pointedLabel; }
  /// Of several in-segments with the same label, the one with the lowest rank forwards.
  std::uint8_t rank() const {
    if (!isActive()) return 3;
    if (isForeign()) return 0;
    return isConfigured() ? 2 : 1;
  }
  bool operator==(const InSegment&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.link, row.label, row.labelPointer, row.pops, row.addressFamily,
                    row.trafficPointer, row.pointedLabel, row.direction, row.extraPointer,
                    row.admin);
  }
};

struct OutSegment : ManagedRow {
  using Key = Index;
  static constexpr std::string_view kName = "out-segment";

  std::optional<LinkRef> link;
  Label topLabel = kIpv4ExplicitNull;
  std::optional<Label> pointedLabel{};  ///< as in InSegment
  RowPointer labelPointer;
  RowPointer trafficPointer;
  RowPointer extraPointer{};
  std::uint32_t ttlDecrement = 0;  ///< zero: the usual decrement of one
  bool pushTopLabel = true;
  AddressType nextHopType = AddressType::unknown;
  Address nextHop;
  LspDirection direction = LspDirection::forward;
  AdminStatus admin = AdminStatus::up;

  bool isComplete() const { return link.has_value(); }
  std::optional<Label> packetLabel() const {
    return labelPointer.isNone() ? topLabel : pointedLabel;
  }
  /// Whether the top label appears in the packet.
  bool sendsTopLabel() const { return pushTopLabel && packetLabel() != kImplicitNull; }
  bool operator==(const OutSegment&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.link, row.pushTopLabel, row.topLabel, row.labelPointer, row.nextHopType,
                    row.nextHop, row.trafficPointer, row.pointedLabel, row.direction,
                    row.ttlDecrement, row.extraPointer, row.admin);
  }
};

struct XcKey {
  Index xc;
  Index in;   ///< none: the LSP starts here
  Index out;  ///< none: the LSP ends here

  std::string text() const { return xc.text() + "/" + in.text() + "/" + out.text(); }
  auto operator<=>(const XcKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.xc, key.in, key.out); }
};

struct CrossConnect : ManagedRow {
  using Key = XcKey;
  static constexpr std::string_view kName = "cross-connect";

  LspId lspId = kNoLspId;
  AdminStatus admin = AdminStatus::up;
  FanOut fanOut = FanOut::replicate;  ///< the same in all branches of an LSP
  std::uint8_t trafficClass = 0;      ///< of the top label that it sends
  Index stack;

  bool operator==(const CrossConnect&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.lspId, row.admin, row.fanOut, row.stack, row.trafficClass);
  }
};

struct StackKey {
  Index stack;
  std::uint32_t position = 0;  ///< the lowest is nearest the top label

  std::string text() const { return stack.text() + "/" + std::to_string(position); }
  auto operator<=>(const StackKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.stack, key.position); }
};

struct StackEntry : ManagedRow {
  using Key = StackKey;
  static constexpr std::string_view kName = "stack entry";

  std::optional<Label> label;
  RowPointer labelPointer;
  std::optional<Label> pointedLabel{};  ///< as in InSegment

  bool isComplete() const { return label || !labelPointer.isNone(); }
  std::optional<Label> packetLabel() const { return labelPointer.isNone() ? label : pointedLabel; }
  bool operator==(const StackEntry&) const = default;
  static auto fields(auto& row) { return std::tie(row.label, row.labelPointer, row.pointedLabel); }
};

enum class Direction : std::uint8_t { in, out };

struct SegmentId {
  Direction direction{};
  Index index;

  auto operator<=>(const SegmentId&) const = default;
};

}  // namespace agentd::model
