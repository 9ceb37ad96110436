#include "addresses.h"

#include <bit>

namespace agentd::ctl {
namespace {

bool isLoopback(std::string_view address) {
  return address.size() == 4 ? address[0] == 127
                             : address.find_first_not_of('\0') == 15 && address[15] == 1;
}

void addAddress(OwnAddresses& addresses, const std::string& octets, Number link, Number length) {
  if (!addressText(octets) || !link || isLoopback(octets) || isLinkLocal(octets)) return;
  OwnAddress own{model::Address(octets), static_cast<std::uint32_t>(*link), std::nullopt};
  if (length > 0U && *length <= octets.size() * 8)
    own.network = model::Prefix::of(own.address, static_cast<unsigned>(*length));
  addresses.push_back(own);
}

/// The older table, which has only IPv4.
Result<OwnAddresses> readIpv4Addresses(Client& client) {
  return client.walk({mib::kIpv4AddressLink, mib::kIpv4AddressMask})
      .transform([](const Table& all) {
        OwnAddresses addresses;
        for (const auto& [index, row] : all) {
          std::uint64_t length = 0;
          for (const char octet : row.octets(mib::kIpv4AddressMask).value_or(""))
            length += static_cast<unsigned>(std::popcount(static_cast<std::uint8_t>(octet)));
          addAddress(addresses, octetsOf(Oid{4} + index), row.number(mib::kIpv4AddressLink),
                     length);
        }
        return addresses;
      });
}

}  // namespace

bool isLinkLocal(std::string_view address) {
  return address.size() == 16 && address[0] == '\xfe' &&
         (static_cast<std::uint8_t>(address[1]) & 0xc0U) == 0x80;
}

Result<OwnAddresses> readAddresses(Client& client) {
  constexpr std::uint64_t kUnicast = 1;
  const Result<Table> all =
      client.walk({mib::kAddressLink, mib::kAddressKind, mib::kAddressPrefix});
  if (!all) return passOn(all);
  if (all->empty()) return readIpv4Addresses(client);
  OwnAddresses addresses;
  for (const auto& [index, row] : *all) {
    if (row.differs(mib::kAddressKind, kUnicast)) continue;
    // The pointer ends with the index of a prefix, whose last part is its length.
    const Oid prefix = row.pointer(mib::kAddressPrefix);
    addAddress(addresses, octetsOf(OidView(index).subspan(std::min<size_t>(1, index.size()))),
               row.number(mib::kAddressLink), prefix.empty() ? Number() : prefix.back());
  }
  return addresses;
}

}  // namespace agentd::ctl
