// RFC 2579's RowStatus and StorageType, as functions of plain values.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "snmp/syntax.h"

namespace agentd::snmp {

enum class RowStatus : std::uint8_t {
  active = 1,
  notInService = 2,
  notReady = 3,
  createAndGo = 4,
  createAndWait = 5,
  destroy = 6,
};

/// The values that a manager may write to a status column.
[[nodiscard]] Constraint writableRowStatus();
/// The values that a manager may write to a storage column: volatile(2) and nonVolatile(3).
[[nodiscard]] Constraint writableStorageType();
/// Whether a row of this storage type is closed to managers: permanent(4) and readOnly(5).
[[nodiscard]] bool isLocked(std::int64_t storageType);

/// RFC 2579's state table. `present` is empty if the row does not exist, and `asked` is empty if
/// the SET does not write the status column. The result is empty if the row is destroyed.
/// `complete` says that the row has all required columns, counting those in the same SET.
[[nodiscard]] Checked<std::optional<RowStatus>> nextStatus(std::optional<RowStatus> present,
                                                           std::optional<RowStatus> asked,
                                                           bool complete, std::string_view needs);

}  // namespace agentd::snmp
