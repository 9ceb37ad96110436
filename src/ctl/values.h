// Values read from an agent. An accessor returns nothing for a value that is missing or mistyped.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "model/types.h"

namespace agentd::ctl {

using Oid = std::vector<std::uint32_t>;
using OidView = std::span<const std::uint32_t>;
using Number = std::optional<std::uint64_t>;
using Text = std::optional<std::string>;

[[nodiscard]] Oid operator+(Oid head, const Oid& tail);
/// What follows `prefix` in `name`, if that starts with it.
[[nodiscard]] std::optional<Oid> after(const Oid& name, const Oid& prefix);
[[nodiscard]] std::string dotted(const Oid& name);

/// Encodes an octet string as part of an index: its length, then its octets.
[[nodiscard]] Oid spell(std::string_view octets);
/// Takes such a part off the front of `index`. Empty if there is none.
[[nodiscard]] std::string takeOctets(OidView& index);
[[nodiscard]] std::uint32_t takeArc(OidView& index);
/// Decodes an index that consists of one octet string.
[[nodiscard]] inline std::string octetsOf(OidView index) { return takeOctets(index); }
[[nodiscard]] std::string hexadecimal(std::string_view octets);
/// Returns nothing unless there are 4 or 16 octets.
[[nodiscard]] Text addressText(std::string_view octets);

/// The MplsIndexType that names no row.
inline constexpr std::string_view kNoIndex("\0", 1);

/// Whether rows of this StorageType are beyond a manager's reach.
[[nodiscard]] inline bool isLocked(const Text& storage) {
  return storage == "permanent" || storage == "readOnly";
}

/// The index of a row of mplsXCTable.
struct XcIndex {
  [[nodiscard]] static XcIndex of(OidView index);

  std::string xc;
  std::string inSegment;
  std::string outSegment;
};

using Value = std::variant<std::uint64_t, std::string, Oid>;

/// The values of one row, by the OIDs of their columns.
class Row {
 public:
  void put(const Oid& column, Value value) { values_[column] = std::move(value); }
  void merge(Row other) { values_.merge(other.values_); }
  bool operator==(const Row&) const = default;

  bool has(const Oid& column) const { return values_.contains(column); }
  /// Whether the row has the column, with another value than this.
  bool differs(const Oid& column, const Value& value) const {
    const auto found = values_.find(column);
    return found != values_.end() && found->second != value;
  }
  Number number(const Oid& column) const { return read<std::uint64_t>(column); }
  Text octets(const Oid& column) const { return read<std::string>(column); }
  std::optional<Oid> oid(const Oid& column) const { return read<Oid>(column); }
  /// A RowPointer; empty if it is missing or zeroDotZero.
  Oid pointer(const Oid& column) const;
  /// Like octets(), but returns nothing for an empty string.
  Text text(const Oid& column) const;
  /// Returns nothing unless there are 4 or 16 octets.
  std::optional<model::Address> address(const Oid& column) const;
  /// An MplsIndexType; kNoIndex if it is missing or empty.
  std::string index(const Oid& column) const;
  /// The 64-bit counter if the agent has it, or else the 32-bit counter.
  Number widest(const Oid& wide, const Oid& narrow) const;
  /// The name of an enumeration's value. The first of `names` is for the value 1.
  Text word(const Oid& column, std::span<const std::string_view> names) const;

 private:
  template <class T>
  std::optional<T> read(const Oid& column) const {
    const auto found = values_.find(column);
    const T* value = found != values_.end() ? std::get_if<T>(&found->second) : nullptr;
    return value != nullptr ? std::optional(*value) : std::nullopt;
  }

  std::map<Oid, Value> values_;
};

using Columns = std::vector<Oid>;

/// A binding of a SET. `type` is snmpset's letter: i, u, x or o.
struct Assignment {
  Oid name;
  char type = 'i';
  Value value;
};
using Assignments = std::vector<Assignment>;

}  // namespace agentd::ctl
