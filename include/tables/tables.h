// The MIB modules, as views of the model.
#pragma once

#include "model/editor.h"
#include "model/observed.h"
#include "snmp/mib.h"
#include "snmp/outbox.h"
#include "snmp/set_processor.h"
#include "snmp/uptime.h"

namespace agentd::tables {

/// What the tables read and write. All of it must outlive the Mib.
struct Sources {
  model::Editor& editor;  ///< a SET's rows go into its open transaction
  const model::Observed& observed;
  const snmp::Uptime& uptime;
  const snmp::RefusalLog& refusals;
  const snmp::Outbox& outbox;
};

/// Declares every module, table and column in `mib`.
void declareAll(snmp::Mib& mib, const Sources& sources);

/// mplsXCUp or mplsXCDown, for the rows from `first` to `last`.
[[nodiscard]] snmp::Notification crossConnectNotification(model::OperStatus status,
                                                          const model::XcKey& first,
                                                          const model::XcKey& last);

}  // namespace agentd::tables
