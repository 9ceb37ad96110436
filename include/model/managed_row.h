// What all kinds of row have in common. Enumerations carry their MIB numbers.
#pragma once

#include <compare>
#include <cstdint>
#include <tuple>
#include <type_traits>

#include "model/types.h"

namespace agentd::model {

enum class RowStatus : std::uint8_t { active = 1, notInService = 2, notReady = 3 };
enum class Storage : std::uint8_t { inMemory = 2, nonVolatile = 3, permanent = 4, readOnly = 5 };
enum class Owner : std::uint8_t { other = 2, snmp = 3, ldp = 4 };
enum class AdminStatus : std::uint8_t { up = 1, down = 2 };
enum class OperStatus : std::uint8_t { up = 1, down = 2, unknown = 4, notPresent = 6 };
enum class AddressType : std::uint8_t { unknown = 0, ipv4 = 1, ipv6 = 2 };

[[nodiscard]] inline AddressType addressTypeOf(const Address& address) {
  if (address.empty()) return AddressType::unknown;
  return address.size() == 4 ? AddressType::ipv4 : AddressType::ipv6;
}

/// The key of a table that has at most one row.
struct Singleton {
  auto operator<=>(const Singleton&) const = default;
  static auto fields(auto& /*key*/) { return std::tie(); }
};

/// What all rows with a RowStatus have in common. Storage::inMemory is the MIB's volatile(2).
struct ManagedRow {
  RowStatus status = RowStatus::notReady;
  Storage storage = Storage::inMemory;
  Owner owner = Owner::snmp;
  bool wasActive = false;  ///< only rows that were never active are aged out

  bool isActive() const { return status == RowStatus::active; }
  /// A kind of row that has columns without a default hides this with its own test.
  [[nodiscard]] static bool isComplete() { return true; }
  /// The header of a row that the daemon makes, and that managers can only read.
  [[nodiscard]] static ManagedRow locked(Storage kind, Owner maker) {
    return {RowStatus::active, kind, maker, true};
  }
  /// Whether it mirrors a route that another program put into the kernel.
  bool isForeign() const { return storage == Storage::readOnly; }
  /// Whether an `lsp` line made it.
  bool isConfigured() const { return storage == Storage::permanent; }

  bool operator==(const ManagedRow&) const = default;
  static auto header(auto& row) {
    return std::tie(row.status, row.storage, row.owner, row.wasActive);
  }
};

template <class Row>
concept Managed = std::is_base_of_v<ManagedRow, Row>;

}  // namespace agentd::model
