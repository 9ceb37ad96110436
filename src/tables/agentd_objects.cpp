// MPLS-AGENTD-MIB: what the standard modules lack.
#include "common.h"

namespace agentd::tables {

void addAgentdObjects(Scalars& scalars, ModelTable<model::CrossConnect>& crossConnects,
                      const Sources& sources) {
  using Row = model::CrossConnect;
  const model::Observed& observed = sources.observed;
  const snmp::RefusalLog& refusals = sources.refusals;
  const snmp::Outbox& outbox = sources.outbox;
  const auto reason = [&](const model::XcKey& key, const Row&) { return observed.reasonOf(key); };
  const auto refusalTime =
      scalar([&] { return refusals.lastTime.value_or(model::Clock::time_point{}); });

  crossConnects.augment(mplsAgentdMib({1, 1, 1}))
      .readOnly(1, "mplsAgentdXCReason", snmp::adminString(), reason)
      .writable(2, "mplsAgentdXCFanOut", snmp::integer<model::FanOut>({1, 2}), &Row::fanOut,
                WhileActive::writable);

  scalars.augment(mplsAgentdMib({1, 2}))
      .readOnly(1, "mplsAgentdLastRefusal", snmp::adminString(),
                scalar([&] { return refusals.last; }))
      .readOnly(2, "mplsAgentdLastRefusalTime", sources.uptime.timeStamp(), refusalTime)
      .readOnly(3, "mplsAgentdRefusals", snmp::counter32(), scalar([&] { return refusals.count; }))
      .augment(mplsAgentdMib({1, 3}))
      .readOnly(1, "mplsAgentdNotificationsSent", snmp::counter32(),
                scalar([&] { return outbox.sent(); }))
      .readOnly(2, "mplsAgentdNotificationsDropped", snmp::counter32(),
                scalar([&] { return outbox.dropped(); }))
      .readOnly(3, "mplsAgentdResyncs", snmp::counter32(),
                scalar([&] { return observed.health().resynchronisations; }))
      .readOnly(4, "mplsAgentdRepairs", snmp::counter32(),
                scalar([&] { return observed.health().repairs; }));
}

}  // namespace agentd::tables
