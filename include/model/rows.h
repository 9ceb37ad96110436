// Every kind of row, as a plain value. Enumerations carry their MIB numbers.
//
// A row names its key, its table and its fields; from these alone it is journalled, aged and
// stored. The name and the order of fields() are part of the store's format: add fields at the
// end, with a default that suits rows stored without them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <tuple>

#include "model/index.h"
#include "model/types.h"

namespace agentd::model {

enum class RowStatus : std::uint8_t { active = 1, notInService = 2, notReady = 3 };
enum class Storage : std::uint8_t { inMemory = 2, nonVolatile = 3, permanent = 4, readOnly = 5 };
enum class Owner : std::uint8_t { other = 2, snmp = 3, ldp = 4 };
enum class AdminStatus : std::uint8_t { up = 1, down = 2 };
enum class OperStatus : std::uint8_t { up = 1, down = 2, notPresent = 6 };
enum class AddressType : std::uint8_t { unknown = 0, ipv4 = 1, ipv6 = 2 };
/// What an in-segment with several out-segments does with a packet.
enum class FanOut : std::uint8_t { replicate = 1, loadShare = 2 };

/// The type that an address of this size must have.
[[nodiscard]] inline AddressType addressTypeOf(const Address& address) {
  if (address.empty()) return AddressType::unknown;
  return address.size() == 4 ? AddressType::ipv4 : AddressType::ipv6;
}

/// What all rows with a RowStatus have in common. Storage::inMemory is the MIB's volatile(2).
struct ManagedRow {
  RowStatus status = RowStatus::notReady;
  Storage storage = Storage::inMemory;
  Owner owner = Owner::snmp;
  bool wasActive = false;  ///< only rows that were never active are aged out

  [[nodiscard]] bool isActive() const { return status == RowStatus::active; }
  /// Makes it a row of the daemon's own making, which managers can only read.
  void lockAs(Storage kind, Owner maker) { *this = {RowStatus::active, kind, maker, true}; }
  /// Whether it mirrors a route that another program put into the kernel.
  [[nodiscard]] bool isForeign() const { return storage == Storage::readOnly; }
  /// Whether an `lsp` line made it.
  [[nodiscard]] bool isConfigured() const { return storage == Storage::permanent; }

  bool operator==(const ManagedRow&) const = default;
  static auto header(auto& row) {
    return std::tie(row.status, row.storage, row.owner, row.wasActive);
  }
};

struct InSegment : ManagedRow {
  using Key = Index;
  static constexpr std::string_view kName = "in-segment";

  LinkRef link;  ///< none: any link
  std::optional<Label> label;
  RowPointer labelPointer;
  std::int32_t pops = 1;
  std::uint16_t addressFamily = 0;
  RowPointer trafficPointer;

  [[nodiscard]] bool isComplete() const { return label || !labelPointer.isNone(); }
  bool operator==(const InSegment&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.link, row.label, row.labelPointer, row.pops, row.addressFamily,
                    row.trafficPointer);
  }
};

struct OutSegment : ManagedRow {
  using Key = Index;
  static constexpr std::string_view kName = "out-segment";

  std::optional<LinkRef> link;
  bool pushTopLabel = true;
  Label topLabel = kIpv4ExplicitNull;
  RowPointer labelPointer;
  AddressType nextHopType = AddressType::unknown;
  Address nextHop;
  RowPointer trafficPointer;

  [[nodiscard]] bool isComplete() const { return link.has_value(); }
  /// Whether the top label appears in the packet.
  [[nodiscard]] bool sendsTopLabel() const { return pushTopLabel && topLabel != kImplicitNull; }
  bool operator==(const OutSegment&) const = default;
  static auto fields(auto& row) {
    return std::tie(row.link, row.pushTopLabel, row.topLabel, row.labelPointer, row.nextHopType,
                    row.nextHop, row.trafficPointer);
  }
};

struct XcKey {
  Index xc;
  Index in;   ///< none: the LSP starts here
  Index out;  ///< none: the LSP ends here

  [[nodiscard]] std::string text() const { return xc.text() + "/" + in.text() + "/" + out.text(); }
  auto operator<=>(const XcKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.xc, key.in, key.out); }
};

struct CrossConnect : ManagedRow {
  using Key = XcKey;
  static constexpr std::string_view kName = "cross-connect";

  LspId lspId{std::string_view("\0\0", 2)};
  AdminStatus admin = AdminStatus::up;
  FanOut fanOut = FanOut::replicate;  ///< the same in all rows of one in-segment
  Index stack;

  [[nodiscard]] static bool isComplete() { return true; }
  bool operator==(const CrossConnect&) const = default;
  static auto fields(auto& row) { return std::tie(row.lspId, row.admin, row.fanOut, row.stack); }
};

struct StackKey {
  Index stack;
  std::uint32_t position = 0;  ///< the lowest is nearest the top label

  [[nodiscard]] std::string text() const { return stack.text() + "/" + std::to_string(position); }
  auto operator<=>(const StackKey&) const = default;
  static auto fields(auto& key) { return std::tie(key.stack, key.position); }
};

struct StackEntry : ManagedRow {
  using Key = StackKey;
  static constexpr std::string_view kName = "stack entry";

  std::optional<Label> label;
  RowPointer labelPointer;

  [[nodiscard]] bool isComplete() const { return label || !labelPointer.isNone(); }
  bool operator==(const StackEntry&) const = default;
  static auto fields(auto& row) { return std::tie(row.label, row.labelPointer); }
};

/// The key of a table that has exactly one row.
struct Singleton {
  auto operator<=>(const Singleton&) const = default;
  static auto fields(auto& /*key*/) { return std::tie(); }
};

/// The writable scalars.
struct Settings {
  using Key = Singleton;
  static constexpr std::string_view kName = "settings";
  static constexpr Storage kStorage = Storage::nonVolatile;

  bool notifyCrossConnects = false;

  bool operator==(const Settings&) const = default;
  static auto fields(auto& row) { return std::tie(row.notifyCrossConnects); }
};

/// The latest index of a link that rows name, which they report while it is missing.
struct LastIndex {
  using Key = LinkName;
  static constexpr std::string_view kName = "last index";
  static constexpr Storage kStorage = Storage::nonVolatile;

  IfIndex index{};

  bool operator==(const LastIndex&) const = default;
  static auto fields(auto& row) { return std::tie(row.index); }
};

/// What the daemon changed on a link, so that it takes back that and nothing more.
struct LinkClaim {
  using Key = IfIndex;
  static constexpr std::string_view kName = "link claim";
  static constexpr Storage kStorage = Storage::inMemory;

  bool input = false;  ///< it turned MPLS input on
  bool qdisc = false;  ///< it added the clsact queueing discipline

  bool operator==(const LinkClaim&) const = default;
  static auto fields(auto& row) { return std::tie(row.input, row.qdisc); }
};

/// One `Container<Row>` for each kind of row. A new table is added here.
template <template <class> class Container>
using PerTable = std::tuple<Container<InSegment>, Container<OutSegment>, Container<CrossConnect>,
                            Container<StackEntry>, Container<Settings>, Container<LastIndex>,
                            Container<LinkClaim>>;

/// Calls `visit.operator()<Row>()` for each kind of row.
void forEachTable(auto&& visit) {
  std::apply(
      [&]<class... Rows>(std::type_identity<Rows>...) { (visit.template operator()<Rows>(), ...); },
      PerTable<std::type_identity>{});
}

template <class Row>
concept Managed = std::is_base_of_v<ManagedRow, Row>;

template <class Row>
[[nodiscard]] Storage storageOf(const Row& row) {
  if constexpr (Managed<Row>) {
    return row.storage;
  } else {
    return Row::kStorage;
  }
}

/// A row's name in a message, such as "in-segment 0x01".
template <Managed Row>
[[nodiscard]] std::string nameOf(const typename Row::Key& key) {
  return std::string(Row::kName) + " " + key.text();
}

enum class Direction : std::uint8_t { in, out };

struct SegmentId {
  Direction direction{};
  Index index;

  auto operator<=>(const SegmentId&) const = default;
};

}  // namespace agentd::model
