// RFC 2579's RowStatus, as a function of plain values.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "snmp/value.h"

namespace agentd::snmp {

enum class RowStatus : std::uint8_t {
  active = 1,
  notInService = 2,
  notReady = 3,
  createAndGo = 4,
  createAndWait = 5,
  destroy = 6,
};

/// RFC 2579's state table. `present` is empty if the row does not exist, and `asked` is empty if
/// the SET does not write the status column. The result is empty if the row is destroyed.
/// `complete` says that the row has all required columns, counting those in the same SET.
[[nodiscard]] Checked<std::optional<RowStatus>> nextStatus(std::optional<RowStatus> present,
                                                           std::optional<RowStatus> asked,
                                                           bool complete, std::string_view needs);

}  // namespace agentd::snmp
