// The columns of IP-MIB's ipAddressTable that tell a manager which routers share a link. Net-SNMP's
// own module would let a SET change addresses, and shows a change only after half a minute.
#include "modules.h"

namespace agentd::tables {
namespace {

struct AddressKey {
  model::AddressType type{};
  model::Address address;

  static AddressKey of(const model::Address& address) { return {addressTypeOf(address), address}; }
  auto operator<=>(const AddressKey&) const = default;
};

/// Names a row of ipAddressPrefixTable, whose index is all that a manager needs of it.
model::RowPointer prefixPointer(const AddressKey& key, const model::LinkAddress& row) {
  const auto size = static_cast<std::uint32_t>(key.address.size());
  snmp::Oid pointer{1, 3, 6, 1, 2, 1, 4, 32, 1, 5, raw(row.link), raw(key.type), size};
  const auto prefix = model::Prefix::of(key.address, row.prefixLength);
  for (const char octet : prefix.address.view())
    pointer.push_back(static_cast<std::uint8_t>(octet));
  pointer.push_back(row.prefixLength);
  return model::RowPointer(pointer);
}

}  // namespace

void declareIpMib(Registry& registry) {
  using Table = snmp::Table<AddressKey, model::LinkAddress>;
  constexpr std::int32_t kUnicast = 1;
  const snmp::Oid root{1, 3, 6, 1, 2, 1, 4, 34};
  const auto seek = [&oam = registry.sources.observed.oam()](
                        model::Reached<AddressKey> reached) -> std::optional<Table::Entry> {
    const model::LinkAddresses& all = oam.addresses();
    const auto found = model::firstReached(
        all, [&](const model::Address& address) { return reached(AddressKey::of(address)); });
    if (found == all.end()) return std::nullopt;
    return {{AddressKey::of(found->first), &found->second}};
  };
  auto index = IndexClause<AddressKey>()
                   .part(&AddressKey::type, snmp::integer<model::AddressType>({1, 2}))
                   .part(&AddressKey::address, snmp::octetString<model::Address>({4, 16}));

  registry.mib.addModule("IP-MIB's ipAddressTable", root);
  registry.mib.add<Table>(snmp::join(root, {1}), std::move(index), seek)
      .readOnly(3, "ipAddressIfIndex", interfaceIndexOrZero(), &model::LinkAddress::link)
      .readOnly(4, "ipAddressType", snmp::integer(), always(kUnicast))
      .readOnly(5, "ipAddressPrefix", rowPointer(), prefixPointer);
}

}  // namespace agentd::tables
