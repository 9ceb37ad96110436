// MPLS-AGENTD-MIB: what the standard modules lack, such as the reason why a row is down.
#include "ftn/ftn_mib.h"
#include "oam_tables.h"

namespace agentd::tables {

static void addAgentdColumns(const Registry& registry) {
  using Row = model::CrossConnect;
  const model::Observed& observed = registry.sources.observed;
  const auto xcReason = [&](const model::XcKey& key, const Row&) { return observed.reasonOf(key); };
  const auto reason = [&](const auto& key, const auto&) {
    return observed.tunnels().stateOf(key).reason;
  };

  const auto origin = [&](const model::XcKey& key) { return observed.ftn().originOf(key); };
  const auto protocol = [=](const model::XcKey& key, const Row&) { return origin(key).protocol; };
  const auto fec = [=](const model::XcKey& key) { return origin(key).fec; };
  const auto fecType = [=](const model::XcKey& key, const Row&) {
    const std::optional<model::Prefix> prefix = fec(key);
    return prefix ? std::optional(addressTypeOf(prefix->address)) : std::nullopt;
  };
  registry.crossConnects->augment(mplsAgentdMib({1, 1, 1}))
      .readOnly(1, "mplsAgentdXCReason", snmp::adminString(), xcReason)
      .writable(2, "mplsAgentdXCFanOut", snmp::integer<model::FanOut>({1, 2}), &Row::fanOut,
                WhileActive::writable)
      .readOnly(3, "mplsAgentdXCProtocol", snmp::adminString(), protocol)
      .readOnly(4, "mplsAgentdXCFecType", snmp::integer<model::AddressType>(), fecType)
      .readOnly(5, "mplsAgentdXCFecPrefix", snmp::octetString<model::Address>({4, 16}),
                memberOf(fec, &model::Prefix::address))
      .readOnly(6, "mplsAgentdXCFecLength", snmp::unsigned32<std::uint8_t>(),
                memberOf(fec, &model::Prefix::length));
  registry.tunnels->augment(mplsAgentdMib({1, 4, 1}))
      .readOnly(1, "mplsAgentdTunnelReason", snmp::adminString(), reason);
  registry.destinations->augment(mplsAgentdMib({1, 5, 1}))
      .readOnly(1, "mplsAgentdDestReason", snmp::adminString(), reason);
}

/// With these, a manager can tell whether a row is still needed without walking all that may name
/// it.
static void addUserCounts(const Registry& registry) {
  const model::Model& model = registry.sources.editor.model();
  const auto ofSegment = [&](const Index& key, const auto& /*row*/) {
    return model.references().crossConnectsOf({model::Direction::out, key}).size();
  };
  const auto ofStack = [&](const model::StackKey& key, const auto& /*row*/) {
    return model.references().crossConnectsOfStack(key.stack).size();
  };
  const auto ofResource = [&](model::ResourceIndex key, const auto& /*row*/) {
    return model.te().resourceUsers.of(key).size();
  };
  registry.outSegments->augment(mplsAgentdMib({1, 11, 1}))
      .readOnly(1, "mplsAgentdOutSegmentUsers", snmp::gauge32(), ofSegment);
  registry.stackEntries->augment(mplsAgentdMib({1, 12, 1}))
      .readOnly(1, "mplsAgentdStackUsers", snmp::gauge32(), ofStack);
  registry.resources->augment(mplsAgentdMib({1, 13, 1}))
      .readOnly(1, "mplsAgentdResourceUsers", snmp::gauge32(), ofResource);
}

static void addAgentdLinkTable(snmp::Mib& mib, const Sources& sources) {
  using model::IfIndex;
  using model::LinkCounters;
  using model::LinkName;
  const model::Observed& observed = sources.observed;
  const auto counter = [&](std::uint64_t LinkCounters::* member) {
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

static void addAgentdFtnTable(snmp::Mib& mib, const Sources& sources) {
  const model::ObservedFtn& ftn = sources.observed.ftn();
  const auto reason = [&ftn, lists = FtnLists(sources)](const ListEntry& entry,
                                                        const model::FtnMapping&) {
    return ftn.reasonOf(lists.keyOf(entry).value());
  };
  const auto protocol = [&ftn](const ListEntry& entry, const model::FtnMapping&) {
    const model::HeadEndRoute* route = lookUp(ftn.routes(), entry.rule);
    return model::nameOfRouteProtocol(route != nullptr ? route->protocol
                                                       : model::kOwnRouteProtocol);
  };
  addListEntryTable(mib, sources, mplsAgentdMib({1, 7, 1}), false)
      .readOnly(1, "mplsAgentdFtnReason", snmp::adminString(), reason)
      .readOnly(2, "mplsAgentdFtnProtocol", snmp::adminString(), protocol);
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
  addAgentdFtnTable(registry.mib, registry.sources);
  addOamTables(registry);
  addUserCounts(registry);
}

}  // namespace agentd::tables
