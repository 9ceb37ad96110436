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
/// Those of a storage column: volatile(2) and nonVolatile(3).
[[nodiscard]] Constraint writableStorageType();
/// Whether a row of this storage type is closed to managers: permanent(4) and readOnly(5).
[[nodiscard]] bool isLocked(std::int64_t storageType);

/// The state table. `present` is empty for a row that does not exist, `asked` for a SET that does
/// not write the status column, and the result for a row that is gone. `complete`: the row has all
/// the columns it needs, counting those in the same SET.
[[nodiscard]] Checked<std::optional<RowStatus>> nextStatus(std::optional<RowStatus> present,
                                                           std::optional<RowStatus> asked,
                                                           bool complete, std::string_view needs);

}  // namespace agentd::snmp
