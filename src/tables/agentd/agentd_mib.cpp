// MPLS-AGENTD-MIB: what the standard modules lack, such as the reason why a row is down.
#include "modules.h"

namespace agentd::tables {

static void addAgentdColumns(const Registry& registry) {
  using Row = model::CrossConnect;
  const model::Observed& observed = registry.sources.observed;
  const auto xcReason = [&](const model::XcKey& key, const Row&) { return observed.reasonOf(key); };
  const auto reason = [&](const auto& key, const auto&) {
    return observed.tunnels().stateOf(key).reason;
  };

  registry.crossConnects->augment(mplsAgentdMib({1, 1, 1}))
      .readOnly(1, "mplsAgentdXCReason", snmp::adminString(), xcReason)
      .writable(2, "mplsAgentdXCFanOut", snmp::integer<model::FanOut>({1, 2}), &Row::fanOut,
                WhileActive::writable);
  registry.tunnels->augment(mplsAgentdMib({1, 4, 1}))
      .readOnly(1, "mplsAgentdTunnelReason", snmp::adminString(), reason);
  registry.destinations->augment(mplsAgentdMib({1, 5, 1}))
      .readOnly(1, "mplsAgentdDestReason", snmp::adminString(), reason);
}

static void addAgentdLinkTable(snmp::Mib& mib, const Sources& sources) {
  using model::IfIndex;
  using model::LinkCounters;
  using model::LinkName;
  const model::Observed& observed = sources.observed;
  const auto counter = [&](std::uint64_t LinkCounters::*member) {
    return memberOf([&observed](IfIndex link) { return observed.countersOf(link); }, member);
  };
  const auto reason = [&](IfIndex link, const model::Link&) { return observed.reasonOf(link); };
  mib.add<snmp::Table<IfIndex, model::Link>>(
         mplsAgentdMib({1, 6, 1}), IndexClause(snmp::integer<IfIndex>({{1, kMaxInteger}})),
         seekIn(sources.observed.links().all()))
      .readOnly(2, "mplsAgentdLinkName", snmp::octetString<LinkName>({{1, LinkName::kCapacity}}),
                &model::Link::name)
      .readOnly(3, "mplsAgentdLinkInput", snmp::truthValue(), &model::Link::acceptsLabels)
      .readOnly(4, "mplsAgentdLinkInDiscards", snmp::counter32(),
                counter(&LinkCounters::inDiscards))
      .readOnly(5, "mplsAgentdLinkLookupFailures", snmp::counter32(),
                counter(&LinkCounters::lookupFailures))
      .readOnly(6, "mplsAgentdLinkInErrors", snmp::counter32(), counter(&LinkCounters::inErrors))
      .readOnly(7, "mplsAgentdLinkOutErrors", snmp::counter32(), counter(&LinkCounters::outErrors))
      .readOnly(8, "mplsAgentdLinkOutDiscards", snmp::counter32(),
                counter(&LinkCounters::outDiscards))
      .readOnly(9, "mplsAgentdLinkReason", snmp::adminString(), reason);
}

static void addAgentdScalars(Scalars& scalars, const Sources& sources) {
  const model::Observed& observed = sources.observed;
  const snmp::RefusalLog& refusals = sources.refusals;
  const snmp::Outbox& outbox = sources.outbox;
  const auto refusalTime =
      scalar([&] { return refusals.lastTime.value_or(model::Clock::time_point{}); });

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
                scalar([&] { return observed.health().repairs; }))
      .readOnly(5, "mplsAgentdPrivateLabelDrops", snmp::counter32(),
                scalar([&] { return observed.health().privateLabelDrops; }));
}

void declareAgentdMib(Registry& registry) {
  registry.addModule("MPLS-AGENTD-MIB", mplsAgentdMib(), "reasons and the daemon's health");
  registry.addCapabilities({1}, "mplsAgentdCapabilities, its AGENT-CAPABILITIES");
  addAgentdScalars(*registry.scalars, registry.sources);
  addAgentdColumns(registry);
  addAgentdLinkTable(registry.mib, registry.sources);
}

}  // namespace agentd::tables
