// mplsTunnelTable, and the four notifications that name its rows.
#include "notification_switches.h"
#include "te_mib.h"

namespace agentd::tables {
namespace {

constexpr std::uint32_t kTunnelTable = 2;
constexpr std::uint32_t kTunnelAdminStatus = 34;
constexpr std::uint32_t kTunnelOperStatus = 35;

}  // namespace

ModelTable<model::Tunnel>& addTunnelTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::Tunnel;
  using Key = model::TunnelKey;
  using State = model::InstanceState;
  using model::Clock;
  using model::History;
  using snmp::unsigned32;
  const model::Model& model = sources.editor.model();
  const auto priority = snmp::integer<std::uint8_t>({{0, 7}});
  const auto state = [&tunnels = sources.observed.tunnels()](const Key& key) -> const State& {
    return tunnels.stateOf(key);
  };
  const auto own = [&model](const Key& key) -> const History& {
    return historyOf<model::InstanceHistory>(model, key);
  };
  const auto shared = [&model](const Key& key) -> const History& {
    return historyOf<model::TunnelHistory>(model, key.id());
  };
  const auto totalUpTime = [=](const Key& key, const Row&) {
    return shared(key).upTime(Clock::now());
  };
  const auto upTime = [=](const Key& key, const Row&) { return own(key).upTime(Clock::now()); };
  const auto primaryUpTime = [=](const Key& key, const Row& row) {
    return upTime(Key::of(key.id(), state(key).primary), row);
  };
  const auto onPath = [=](const Key& key, const Row&) { return timeSince(own(key).onPathSince); };
  const auto firstUp = [=](const Key& key, const Row&) {
    return shared(key).firstUp.value_or(Clock::time_point{});
  };
  // The model's rules freeze these while the row is active, except in a P2MP tunnel.
  constexpr WhileActive kUpToRules = WhileActive::writable;

  return addModelTable<Row>(mib, sources, teEntry(kTunnelTable), tunnelIndexClause())
      .writable(5, "mplsTunnelName", snmp::adminString(), &Row::name)
      .writable(6, "mplsTunnelDescr", snmp::adminString(), &Row::description)
      .writable(7, "mplsTunnelIsIf", snmp::truthValue(), &Row::isInterface)
      .readOnly(8, "mplsTunnelIfIndex", interfaceIndexOrZero(), memberOf(state, &State::link))
      .readOnly(9, "mplsTunnelOwner", mplsOwner(), &Row::owner)
      .writable(10, "mplsTunnelRole", snmp::integer<model::Role>({{1, 4}}), &Row::role)
      .writable(11, "mplsTunnelXCPointer", rowPointer(), &Row::xcPointer, kUpToRules)
      .writable(12, "mplsTunnelSignallingProto", snmp::integer<model::Signalling>({{1, 4}}),
                &Row::signalling)
      .writable(13, "mplsTunnelSetupPrio", priority, &Row::setupPriority)
      .writable(14, "mplsTunnelHoldingPrio", priority, &Row::holdingPriority)
      .writable(15, "mplsTunnelSessionAttributes", snmp::bits(5), &Row::sessionAttributes)
      .writable(16, "mplsTunnelLocalProtectInUse", snmp::truthValue(), &Row::localProtection)
      .writable(17, "mplsTunnelResourcePointer", rowPointer(), &Row::trafficPointer)
      .readOnly(18, "mplsTunnelPrimaryInstance", unsigned32(), memberOf(state, &State::primary))
      .writable(19, "mplsTunnelInstancePriority", unsigned32(), &Row::instancePriority)
      .writable(20, "mplsTunnelHopTableIndex", unsigned32(), &Row::hopList, kUpToRules)
      .writable(21, "mplsTunnelPathInUse", unsigned32(), &Row::pathInUse, kUpToRules)
      .readOnly(22, "mplsTunnelARHopTableIndex", unsigned32(), memberOf(state, &State::actualList))
      .readOnly(23, "mplsTunnelCHopTableIndex", unsigned32(), memberOf(state, &State::computedList))
      .writable(24, "mplsTunnelIncludeAnyAffinity", unsigned32(), &Row::includeAny)
      .writable(25, "mplsTunnelIncludeAllAffinity", unsigned32(), &Row::includeAll)
      .writable(26, "mplsTunnelExcludeAnyAffinity", unsigned32(), &Row::excludeAny)
      .readOnly(27, "mplsTunnelTotalUpTime", snmp::timeTicks(), totalUpTime)
      .readOnly(28, "mplsTunnelInstanceUpTime", snmp::timeTicks(), upTime)
      .readOnly(29, "mplsTunnelPrimaryUpTime", snmp::timeTicks(), primaryUpTime)
      .readOnly(30, "mplsTunnelPathChanges", snmp::counter32(),
                memberOf(own, &History::pathChanges))
      .readOnly(31, "mplsTunnelLastPathChange", snmp::timeTicks(), onPath)
      .readOnly(32, "mplsTunnelCreationTime", sources.uptime.timeStamp(), firstUp)
      .readOnly(33, "mplsTunnelStateTransitions", snmp::counter32(),
                memberOf(own, &History::transitions))
      .writable(kTunnelAdminStatus, "mplsTunnelAdminStatus", adminStatus(), &Row::admin,
                WhileActive::writable)
      .readOnly(kTunnelOperStatus, "mplsTunnelOperStatus", operStatus(),
                memberOf(state, &State::status))
      .rowStatus(36, "mplsTunnelRowStatus", &Row::status)
      .storageType(37, "mplsTunnelStorageType", &Row::storage);
}

void notifyTunnel(const Sources& sources, const model::TunnelEvent& event) {
  static const IndexClause<model::TunnelKey> clause = tunnelIndexClause();
  const model::Model& model = sources.editor.model();
  if (!isOn(sources, &model::Settings::notifyTunnels)) return;
  const snmp::Oid index = clause.encode(event.key);
  const snmp::Oid entry = teEntry(kTunnelTable);
  sources.outbox.postLimited(
      {mplsTeStdMib({0, model::raw(event.kind)}),
       {bindingOf(entry, kTunnelAdminStatus, index, model.find<model::Tunnel>(event.key)->admin),
        bindingOf(entry, kTunnelOperStatus, index,
                  sources.observed.tunnels().stateOf(event.key).status)}});
}

}  // namespace agentd::tables
