#include <memory>

#include "ftn_mib.h"
#include "model/pointers.h"

namespace agentd::tables {
namespace {

model::FtnRule ruleOf(const model::Model& model, const model::HeadEndRoute& route) {
  const model::Prefix& prefix = route.key.prefix;
  model::FtnMatch match{.family = addressTypeOf(prefix.address), .destination = prefix.range()};
  if (route.key.tos != 0) match.dscp = static_cast<std::uint8_t>(route.key.tos >> 2U);
  auto rule = model::FtnRule::of(match);
  static_cast<model::ManagedRow&>(rule) =
      model::ManagedRow::locked(model::Storage::readOnly, model::Owner::other);
  rule.description =
      std::format("{} route in table {}, metric {}", model::nameOfRouteProtocol(route.protocol),
                  route.key.table, route.key.metric);
  rule.action = model::FtnAction::redirectLsp;
  rule.actionPointer = model::pointerTo(model.rowsOf(route.xc).front());
  return rule;
}

std::optional<std::string> whyNoSuchRule(model::FtnIndex index) {
  if (index < model::kFirstConfiguredFtn) return std::nullopt;
  return "indexes from 2147483648 up are for rules that the daemon makes";
}

}  // namespace

void addFtnTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::FtnRule;
  using Entry = ModelTable<Row>::Entry;
  const model::Model& model = sources.editor.model();
  // The engine is done with a row before it seeks the next.
  const auto seek = [own = seekIn(model.table<Row>()), &model,
                     &routes = sources.observed.ftn().routes(), made = std::make_shared<Row>()](
                        model::Reached<model::FtnIndex> reached) -> std::optional<Entry> {
    if (std::optional<Entry> entry = own(reached)) return entry;
    const auto route = model::firstReached(routes, reached);
    if (route == routes.end()) return std::nullopt;
    *made = ruleOf(model, route->second);
    return Entry{route->first, made.get()};
  };
  const auto newRow = [](model::FtnIndex /*index*/) {
    Row row;
    row.storage = model::Storage::nonVolatile;
    return row;
  };
  const auto address = snmp::octetString<model::Address>({0, 4, 16});
  const auto port = snmp::unsigned32<std::uint16_t>({{0, 65535}});
  constexpr WhileActive kAnyTime = WhileActive::writable;

  mib.add<ModelTable<Row>>(mplsFtnStdMib({1, 3, 1}), IndexClause(ftnIndex()), seek,
                           putInto<Row>(sources.editor))
      .forbidKeys(whyNoSuchRule)
      .seedWith(newRow)
      .rowStatus(2, "mplsFTNRowStatus", &Row::status, "mplsFTNMask and mplsFTNActionType")
      .writable(3, "mplsFTNDescr", snmp::adminString(), &Row::description, kAnyTime)
      .writable(4, "mplsFTNMask", snmp::bits(6), &Row::mask, kAnyTime)
      .writable(5, "mplsFTNAddrType", snmp::integer<model::AddressType>({{0, 2}}),
                &Row::addressType, kAnyTime)
      .writable(6, "mplsFTNSourceAddrMin", address, &Row::sourceMin, kAnyTime)
      .writable(7, "mplsFTNSourceAddrMax", address, &Row::sourceMax, kAnyTime)
      .writable(8, "mplsFTNDestAddrMin", address, &Row::destinationMin, kAnyTime)
      .writable(9, "mplsFTNDestAddrMax", address, &Row::destinationMax, kAnyTime)
      .writable(10, "mplsFTNSourcePortMin", port, &Row::sourcePortMin, kAnyTime)
      .writable(11, "mplsFTNSourcePortMax", port, &Row::sourcePortMax, kAnyTime)
      .writable(12, "mplsFTNDestPortMin", port, &Row::destinationPortMin, kAnyTime)
      .writable(13, "mplsFTNDestPortMax", port, &Row::destinationPortMax, kAnyTime)
      .writable(14, "mplsFTNProtocol", snmp::integer<std::uint8_t>({{0, 255}}), &Row::protocol,
                kAnyTime)
      .writable(15, "mplsFTNDscp", snmp::integer<std::uint8_t>({{0, 63}}), &Row::dscp, kAnyTime)
      .writable(16, "mplsFTNActionType", snmp::integer<model::FtnAction>({1, 2}), &Row::action,
                kAnyTime)
      .writable(17, "mplsFTNActionPointer", rowPointer(), &Row::actionPointer, kAnyTime)
      .storageType(18, "mplsFTNStorageType", &Row::storage);
}

}  // namespace agentd::tables
