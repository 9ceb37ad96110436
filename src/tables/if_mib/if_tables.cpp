// The columns of ifTable and ifXTable in which RFC 3812 section 8 wants a tunnel to differ from the
// link that snmpd sees, and whole rows for the MPLS layers of RFC 3813 section 8.
#include "if_mib.h"

namespace agentd::tables {
namespace {

using model::IfIndex;
using model::MplsLink;

constexpr std::int32_t kMplsTunnelType = 150;
constexpr std::int32_t kMplsLayerType = 166;
constexpr std::int32_t kTrapsDisabled = 2;

snmp::Oid ifEntry() { return {1, 3, 6, 1, 2, 1, 2, 2, 1}; }
snmp::Oid ifXEntry() { return {1, 3, 6, 1, 2, 1, 31, 1, 1, 1}; }

/// The rows have nothing of their own: each column looks its key up.
struct IfRow {};
using IfTable = snmp::Table<IfIndex, IfRow>;

/// The index of every layer is greater than that of every link.
std::optional<IfTable::Entry> seekInterface(const Sources& sources,
                                            const model::OrderedSet<IfIndex>& links,
                                            model::Reached<IfIndex> reached) {
  static const IfRow row;
  const auto& tunnels = sources.observed.tunnels().interfaces();
  if (const auto tunnel = model::firstReached(tunnels, reached); tunnel != tunnels.end())
    return {{tunnel->first, &row}};
  const auto link =
      model::firstReached(links, [&](IfIndex index) { return reached(layerOf(index)); });
  if (link == links.end()) return std::nullopt;
  return {{layerOf(*link), &row}};
}

void showColumns(const Sources& sources, const snmp::Oid& entry,
                 std::initializer_list<std::uint32_t> columns, IfIndex row, bool shown) {
  for (const std::uint32_t column : columns)
    sources.overlay.show(snmp::join(entry, {column, raw(row)}), shown);
}

}  // namespace

void IfMibView::addIfTables(snmp::Mib& mib) const {
  using model::LinkCounters;
  using snmp::counter32;
  using snmp::counter64;
  const model::Observed& observed = sources_.observed;
  const auto tunnelAt = [&](IfIndex index) {
    return lookUp(observed.tunnels().interfaces(), index);
  };
  const auto layerAt = [&](IfIndex index) {
    return index != linkOf(index) ? lookUp(observed.mplsLinks(), linkOf(index)) : nullptr;
  };
  const auto ofLayer = [=](auto member) { return memberOf(layerAt, member); };
  const auto onLayer = [=](const auto& value) {
    return [=](IfIndex index, const IfRow&) {
      return layerAt(index) != nullptr ? std::optional(value) : std::nullopt;
    };
  };
  const auto counted = [=, &observed](auto member) {
    return memberOf(
        [=, &observed](IfIndex index) {
          return layerAt(index) != nullptr ? observed.countersOf(linkOf(index)) : std::nullopt;
        },
        member);
  };
  const auto kbps = [=](IfIndex index) -> std::uint64_t {
    return layerAt(index) != nullptr ? layerAt(index)->bandwidthKbps : tunnelAt(index)->kbps;
  };
  const auto itself = [=](IfIndex index, const IfRow&) {
    return layerAt(index) != nullptr ? std::optional(index) : std::nullopt;
  };
  const auto description = [=](IfIndex index, const IfRow&) {
    return layerAt(index) != nullptr
               ? std::optional(std::format("MPLS on {}", layerAt(index)->name.view()))
               : std::nullopt;
  };
  const auto type = [=](IfIndex index, const IfRow&) {
    return layerAt(index) != nullptr ? kMplsLayerType : kMplsTunnelType;
  };
  const auto name = [=](IfIndex index, const IfRow&) {
    return layerAt(index) != nullptr ? std::format("{}-mpls", layerAt(index)->name.view())
                                     : tunnelAt(index)->name;
  };
  const auto bitsPerSecond = [=](IfIndex index, const IfRow&) { return kbps(index) * 1000; };
  const auto megabits = [=](IfIndex index, const IfRow&) { return (kbps(index) + 500) / 1000; };

  mib.add<IfTable>(ifEntry(), IndexClause(interfaceIndexOrZero()),
                   std::bind_front(seekInterface, sources_, std::cref(layers_)))
      .readOnly(1, "ifIndex", interfaceIndexOrZero(), itself)
      .readOnly(2, "ifDescr", snmp::adminString(), description)
      .readOnly(3, "ifType", snmp::integer(), type)
      .readOnly(4, "ifMtu", snmp::integer<std::uint32_t>(), ofLayer(&MplsLink::mtu))
      .readOnly(5, "ifSpeed", snmp::gauge32(), bitsPerSecond)
      .readOnly(6, "ifPhysAddress", snmp::adminString(), always(std::string()))
      .readOnly(7, "ifAdminStatus", adminStatus(), ofLayer(&MplsLink::admin))
      .readOnly(8, "ifOperStatus", operStatus(), ofLayer(&MplsLink::status))
      .readOnly(9, "ifLastChange", sources_.uptime.timeStamp(), ofLayer(&MplsLink::changed))
      .readOnly(10, "ifInOctets", counter32(), counted(&LinkCounters::inOctets))
      .readOnly(11, "ifInUcastPkts", counter32(), counted(&LinkCounters::inPackets))
      .readOnly(13, "ifInDiscards", counter32(), counted(&LinkCounters::inDiscards))
      .readOnly(14, "ifInErrors", counter32(), counted(&LinkCounters::inErrors))
      .readOnly(15, "ifInUnknownProtos", counter32(), counted(&LinkCounters::lookupFailures))
      .readOnly(16, "ifOutOctets", counter32(), counted(&LinkCounters::outOctets))
      .readOnly(17, "ifOutUcastPkts", counter32(), counted(&LinkCounters::outPackets))
      .readOnly(19, "ifOutDiscards", counter32(), counted(&LinkCounters::outDiscards))
      .readOnly(20, "ifOutErrors", counter32(), counted(&LinkCounters::outErrors))
      .augment(ifXEntry())
      .readOnly(1, "ifName", snmp::adminString(), name)
      .readOnly(6, "ifHCInOctets", counter64(), counted(&LinkCounters::inOctets))
      .readOnly(7, "ifHCInUcastPkts", counter64(), counted(&LinkCounters::inPackets))
      .readOnly(10, "ifHCOutOctets", counter64(), counted(&LinkCounters::outOctets))
      .readOnly(11, "ifHCOutUcastPkts", counter64(), counted(&LinkCounters::outPackets))
      .readOnly(14, "ifLinkUpDownTrapEnable", snmp::integer(), onLayer(kTrapsDisabled))
      .readOnly(15, "ifHighSpeed", snmp::gauge32(), megabits)
      .readOnly(17, "ifConnectorPresent", snmp::truthValue(), always(false))
      .readOnly(18, "ifAlias", snmp::adminString(), onLayer(std::string()))
      .readOnly(19, "ifCounterDiscontinuityTime", sources_.uptime.timeStamp(),
                ofLayer(&MplsLink::seen));
}

void IfMibView::onEvent(const model::Event& event) {
  if (const auto* tunnel = std::get_if<model::TunnelInterfaceEvent>(&event)) {
    stack_.reset();
    // Net-SNMP's walks skip the instance after a withdrawn one, which here would be a link's.
    if (!tunnel->present && tunnel->link < model::kFirstTunnelIndex) return;
    showColumns(sources_, ifEntry(), {3, 5, 6}, tunnel->link, tunnel->present);
    showColumns(sources_, ifXEntry(), {1, 15, 17}, tunnel->link, tunnel->present);
  }
  const auto* change = std::get_if<model::LinkEvent>(&event);
  if (change == nullptr || !sources_.layout.mplsLayer || change->link == IfIndex{}) return;
  const MplsLink* link = lookUp(sources_.observed.mplsLinks(), change->link);
  const bool shown = link != nullptr && link->inUse;
  if (shown ? !layers_.insert(change->link).second : layers_.erase(change->link) == 0) return;
  const IfIndex layer = layerOf(change->link);
  showColumns(sources_, ifEntry(), {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14, 15, 16, 17, 19, 20},
              layer, shown);
  showColumns(sources_, ifXEntry(), {1, 6, 7, 10, 11, 14, 15, 17, 18, 19}, layer, shown);
  stack_.reset();
}

void declareIfMib(Registry& registry) {
  auto view = std::make_unique<IfMibView>(registry.sources);
  view->addIfTables(registry.mib);
  if (registry.sources.layout.mplsLayer) view->addStackTable(registry.mib);
  registry.views.push_back(std::move(view));
}

}  // namespace agentd::tables
