#include "oam/lsr.h"

#include <algorithm>

namespace agentd::oam {

bool Lsr::owns(const Address& address) const {
  return std::ranges::any_of(addresses().onLinks,
                             [&](const auto& entry) { return entry.second == address; });
}

bool Lsr::ownsIn(IfIndex vrf, const Address& address) const {
  return std::ranges::any_of(addresses().onLinks, [&](const auto& entry) {
    return entry.second == address && vrfOf(entry.first) == vrf;
  });
}

std::optional<Address> Lsr::addressFor(IfIndex link, size_t size) const {
  const auto& all = addresses().onLinks;
  for (const IfIndex preferred : {link, model::kLoopback}) {
    const auto found = all.lower_bound({preferred, model::AddressRange::all(size).first});
    if (found != all.end() && found->first == preferred && found->second.size() == size)
      return found->second;
  }
  for (const auto& [other, address] : all) {
    if (address.size() == size && vrfOf(other) == vrfOf(link)) return address;
  }
  return std::nullopt;
}

IfIndex Lsr::vrfOf(IfIndex link) const {
  const model::Link* found = links().find(link);
  if (found == nullptr) return {};
  return found->vrfTable != 0 ? link : found->vrf;
}

Address addressOf(model::LsrId id) { return Address(model::Index::ofNumber(raw(id)).octets()); }

std::array<Address, 3> samplesOf(const model::Prefix& prefix) {
  const auto beside = [&](const Address& address) {
    std::string octets = address.octets();
    if (prefix.length < octets.size() * 8) octets.back() ^= 1;
    return Address(octets);
  };
  return {beside(prefix.address), beside(prefix.range().last), prefix.address};
}

}  // namespace agentd::oam
