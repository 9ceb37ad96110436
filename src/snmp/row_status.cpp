#include "snmp/row_status.h"

#include <format>

namespace agentd::snmp {

Checked<std::optional<RowStatus>> nextStatus(std::optional<RowStatus> present,
                                             std::optional<RowStatus> asked, bool complete,
                                             std::string_view needs) {
  if (asked == RowStatus::destroy) return std::optional<RowStatus>();
  const bool creating = asked == RowStatus::createAndGo || asked == RowStatus::createAndWait;
  if (present && creating) return refuse(ErrorStatus::inconsistentValue, "the row exists already");
  if (!present && !creating) {
    return refuse(asked ? ErrorStatus::inconsistentValue : ErrorStatus::inconsistentName,
                  "the row does not exist: create it with createAndGo(4) or createAndWait(5)");
  }
  if (!asked && present == RowStatus::active) return present;
  if (!asked || asked == RowStatus::createAndWait) {
    return complete ? RowStatus::notInService : RowStatus::notReady;
  }
  if (!complete) {
    return refuse(ErrorStatus::inconsistentValue, std::format("the row needs {}", needs));
  }
  return asked == RowStatus::notInService ? RowStatus::notInService : RowStatus::active;
}

}  // namespace agentd::snmp
