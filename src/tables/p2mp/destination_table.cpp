// mplsTeP2mpTunnelDestTable, and the two notifications that name its rows.
#include "notification_switches.h"
#include "p2mp_mib.h"

namespace agentd::tables {
namespace {

using model::DestinationKey;

constexpr std::uint32_t kDestinationTable = 3;
constexpr std::uint32_t kDestinationAdminStatus = 21;
constexpr std::uint32_t kDestinationOperStatus = 22;

IndexClause<DestinationKey> destinationIndexClause() {
  using Key = DestinationKey;
  const auto type = snmp::integer<model::AddressType>({{0, 2}});
  const auto address = snmp::octetString<model::Address>({4, 16});
  return IndexClause<Key>()
      .parts(&Key::tunnel, tunnelIndexClause())
      .part(&Key::sourceOriginType, type)
      .part(&Key::sourceOrigin, snmp::octetString<model::Address>({0, 4, 16}))
      .part(&Key::sourceSubGroup, snmp::unsigned32<std::uint16_t>({{0, 65535}}))
      .part(&Key::originType, type)
      .part(&Key::origin, address)
      .part(&Key::subGroup, snmp::unsigned32<std::uint16_t>({{1, 65535}}))
      .part(&Key::addressType, type)
      .part(&Key::address, address);
}

std::optional<std::string> whyNoSuchDestination(const DestinationKey& key) {
  for (const auto& [type, address] : {std::pair(key.sourceOriginType, key.sourceOrigin),
                                      {key.originType, key.origin},
                                      {key.addressType, key.address}}) {
    if (type == model::addressTypeOf(address)) continue;
    return std::format("the index has an address of {} octets, which is not of type {}",
                       address.size(), raw(type));
  }
  return std::nullopt;
}

}  // namespace

ModelTable<model::Destination>& addDestinationTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::Destination;
  using Key = DestinationKey;
  using State = model::DestinationState;
  using model::Clock;
  using model::History;
  using snmp::unsigned32;
  const auto name = [](const char* column) { return std::string("mplsTeP2mpTunnelDest") + column; };
  const auto state = [&tunnels = sources.observed.tunnels()](const Key& key) -> const State& {
    return tunnels.stateOf(key);
  };
  const auto past = [&model = sources.editor.model()](const Key& key) -> const History& {
    return historyOf<model::DestinationHistory>(model, key);
  };
  const auto totalUpTime = [=](const Key& key, const Row&) {
    return past(key).upTime(Clock::now());
  };
  const auto latestUpTime = [=](const Key& key, const Row&) {
    return past(key).upTime(Clock::now()) - past(key).upBefore;
  };
  const auto onPath = [=](const Key& key, const Row&) { return timeSince(past(key).onPathSince); };
  const auto firstUp = [=](const Key& key, const Row&) {
    return past(key).firstUp.value_or(Clock::time_point{});
  };
  const auto timeStamp = sources.uptime.timeStamp();

  return addModelTable<Row>(mib, sources, p2mpEntry(sources, kDestinationTable),
                            destinationIndexClause())
      .forbidKeys(whyNoSuchDestination)
      .readOnly(9, name("BranchOutSegment"), mplsIndex(), memberOf(state, &State::branch))
      .writable(10, name("HopTableIndex"), unsigned32(), &Row::hopList)
      .writable(11, name("PathInUse"), unsigned32(), &Row::pathInUse)
      .readOnly(12, name("CHopTableIndex"), unsigned32(), memberOf(state, &State::computedList))
      .readOnly(13, name("ARHopTableIndex"), unsigned32(), memberOf(state, &State::actualList))
      .readOnly(14, name("TotalUpTime"), snmp::timeTicks(), totalUpTime)
      .readOnly(15, name("InstanceUpTime"), snmp::timeTicks(), latestUpTime)
      .readOnly(16, name("PathChanges"), snmp::counter32(), memberOf(past, &History::pathChanges))
      .readOnly(17, name("LastPathChange"), snmp::timeTicks(), onPath)
      .readOnly(18, name("CreationTime"), timeStamp, firstUp)
      .readOnly(19, name("StateTransitions"), snmp::counter32(),
                memberOf(past, &History::transitions))
      .readOnly(20, name("DiscontinuityTime"), timeStamp, memberOf(past, &History::born))
      .writable(kDestinationAdminStatus, name("AdminStatus"), adminStatus(), &Row::admin,
                WhileActive::writable)
      .readOnly(kDestinationOperStatus, name("OperStatus"), operStatus(),
                memberOf(state, &State::status))
      .rowStatus(23, name("RowStatus"), &Row::status)
      .storageType(24, name("StorageType"), &Row::storage);
}

void notifyDestination(const Sources& sources, const model::DestinationEvent& event) {
  static const IndexClause<DestinationKey> clause = destinationIndexClause();
  const model::Model& model = sources.editor.model();
  if (!isOn(sources, &model::Settings::notifyDestinations)) return;
  const snmp::Oid index = clause.encode(event.key);
  const snmp::Oid entry = p2mpEntry(sources, kDestinationTable);
  const model::OperStatus status = sources.observed.tunnels().stateOf(event.key).status;
  sources.outbox.postLimited(
      {snmp::join(sources.layout.p2mpRoot, {0, status == model::OperStatus::up ? 1U : 2U}),
       {bindingOf(entry, kDestinationAdminStatus, index,
                  model.find<model::Destination>(event.key)->admin),
        bindingOf(entry, kDestinationOperStatus, index, status)}});
}

}  // namespace agentd::tables
