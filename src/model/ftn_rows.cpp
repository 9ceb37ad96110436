#include "model/ftn_rows.h"

#include <netinet/in.h>

#include <algorithm>
#include <array>

#include "base/text.h"

namespace agentd::model {

std::vector<std::uint8_t> FtnMatch::protocols() const {
  if (protocol || !hasPorts()) return {protocol.value_or(0)};
  return {IPPROTO_TCP, IPPROTO_UDP, IPPROTO_SCTP};
}

absl::InlinedVector<size_t, 2> FtnMatch::addressSizes() const {
  if (family == AddressType::unknown) return {sizeof(in_addr), sizeof(in6_addr)};
  return {family == AddressType::ipv4 ? sizeof(in_addr) : sizeof(in6_addr)};
}

std::optional<std::string> FtnMatch::whyNoPacket() const {
  if (protocol == 0) return "protocol 0 is an IPv6 extension header, and rules look beyond those";
  if (sourcePorts.value_or(PortRange{}).last == 0 ||
      destinationPorts.value_or(PortRange{}).last == 0)
    return "no packet has port 0";
  constexpr std::array kWithPorts{IPPROTO_TCP, IPPROTO_UDP, IPPROTO_SCTP, IPPROTO_DCCP,
                                  IPPROTO_UDPLITE};
  if (!hasPorts() || !protocol || std::ranges::count(kWithPorts, int{*protocol}) != 0)
    return std::nullopt;
  return std::format("protocol {} has no ports", *protocol);
}

std::string FtnMatch::text() const {
  std::vector<std::string> words;
  const auto addPorts = [&](std::string_view keyword, const std::optional<PortRange>& ports) {
    if (!ports) return;
    words.push_back(std::format("{} {}", keyword, ports->first));
    if (ports->last != ports->first) words.back() += std::format("-{}", ports->last);
  };
  if (source) words.push_back("from " + source->text());
  if (destination || (family != AddressType::unknown && !source))
    words.push_back("to " + destination.value_or(AddressRange::all(addressSizes()[0])).text());
  if (protocol) words.push_back(std::format("proto {}", *protocol));
  addPorts("sport", sourcePorts);
  addPorts("dport", destinationPorts);
  if (dscp) words.push_back(std::format("dscp {}", *dscp));
  return join(words, " ");
}

FtnRule FtnRule::of(const FtnMatch& match) {
  FtnRule rule;
  unsigned mask = 0;
  const auto putRange = [&](Field field, const auto& range, auto& min, auto& max) {
    if (!range) return;
    mask |= field;
    min = range->first;
    max = range->last;
  };
  putRange(kSource, match.source, rule.sourceMin, rule.sourceMax);
  putRange(kDestination, match.destination, rule.destinationMin, rule.destinationMax);
  putRange(kSourcePort, match.sourcePorts, rule.sourcePortMin, rule.sourcePortMax);
  putRange(kDestinationPort, match.destinationPorts, rule.destinationPortMin,
           rule.destinationPortMax);
  if (match.protocol) mask |= kProtocol;
  if (match.dscp) mask |= kDscp;
  rule.mask = static_cast<std::uint8_t>(mask);
  rule.addressType = match.family;
  rule.protocol = match.protocol.value_or(kAnyProtocol);
  rule.dscp = match.dscp.value_or(0);
  return rule;
}

FtnMatch FtnRule::match() const {
  const auto ports = [&](Field field, PortRange range) {
    return compares(field) && range != PortRange{} ? std::optional(range) : std::nullopt;
  };
  FtnMatch match{addressType};
  if (compares(kSource)) match.source = {sourceMin, sourceMax};
  if (compares(kDestination)) match.destination = {destinationMin, destinationMax};
  match.sourcePorts = ports(kSourcePort, {sourcePortMin, sourcePortMax});
  match.destinationPorts = ports(kDestinationPort, {destinationPortMin, destinationPortMax});
  if (compares(kProtocol) && protocol != kAnyProtocol) match.protocol = protocol;
  if (compares(kDscp)) match.dscp = dscp;
  return match;
}

}  // namespace agentd::model
