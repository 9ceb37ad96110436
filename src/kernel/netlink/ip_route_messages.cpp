#include "ip_route_messages.h"

#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <netinet/in.h>

#include "model/links.h"
#include "route_messages.h"

namespace agentd::kernel {
namespace {

/// An IPv6 route names an IPv4 next hop by its mapped address (6PE, RFC 4798).
constexpr std::string_view kMappedIpv4("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12);

void setGateway(NextHop& hop, std::string_view address) {
  if (address.size() == sizeof(in6_addr) && address.starts_with(kMappedIpv4))
    address.remove_prefix(kMappedIpv4.size());
  if (address.size() != sizeof(in_addr) && address.size() != sizeof(in6_addr)) return;
  hop.via = model::Address(address);
  hop.viaKind = address.size() == sizeof(in_addr) ? ViaKind::ipv4 : ViaKind::ipv6;
}

Labels parseEncapsulation(Bytes type, const Attributes& encapsulation) {
  return read<std::uint16_t>(type) == LWTUNNEL_ENCAP_MPLS
             ? parseLabels(encapsulation[MPLS_IPTUNNEL_DST])
             : Labels();
}

std::optional<NextHop> parseIpHop(IfIndex link, const Attributes& attributes) {
  std::optional<NextHop> hop = parseHop(link, attributes);
  if (!hop) return hop;
  setGateway(*hop, asText(attributes[RTA_GATEWAY]));
  hop->labels = parseEncapsulation(attributes[RTA_ENCAP_TYPE], attributes.nested(RTA_ENCAP));
  return hop;
}

/// As with an MPLS route, the next hop need not lie in one of the link's networks.
std::uint8_t flagsOf(const NextHop& hop) {
  return hop.viaKind != ViaKind::none ? RTNH_F_ONLINK : 0;
}

void putIpHop(Request& request, const NextHop& hop, bool isIpv4) {
  if (!hop.labels.empty()) {
    request.putValue(RTA_ENCAP_TYPE, std::uint16_t{LWTUNNEL_ENCAP_MPLS});
    request.nest(RTA_ENCAP, [&] { putLabels(request, MPLS_IPTUNNEL_DST, hop.labels); });
  }
  if (hop.viaKind == ViaKind::none) return;
  if (isIpv4 && hop.viaKind == ViaKind::ipv6) return putVia(request, hop);
  const bool isMapped = !isIpv4 && hop.viaKind == ViaKind::ipv4;
  request.putOctets(RTA_GATEWAY, std::string(isMapped ? kMappedIpv4 : "") + hop.via.octets());
}

}  // namespace

std::uint8_t familyOfAddresses(size_t size) { return size == sizeof(in_addr) ? AF_INET : AF_INET6; }

std::optional<IpRouteMessage> parseIpRoute(const Message& message) {
  const auto header = read<rtmsg>(message.payload);
  if (!header || (header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
      (header->rtm_flags & RTM_F_CLONED) != 0)
    return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(rtmsg)));
  const size_t size = header->rtm_family == AF_INET ? sizeof(in_addr) : sizeof(in6_addr);
  const std::string_view address = asText(attributes[RTA_DST]);
  if (header->rtm_dst_len > size * 8 || (address.size() != size && header->rtm_dst_len != 0))
    return std::nullopt;
  const auto number = [&](std::uint16_t type) { return read<std::uint32_t>(attributes[type]); };
  IpRouteMessage parsed{
      {{header->rtm_dst_len != 0 ? model::Address(address) : model::AddressRange::all(size).first,
        header->rtm_dst_len},
       number(RTA_TABLE).value_or(header->rtm_table),
       header->rtm_tos,
       number(RTA_PRIORITY).value_or(0)},
      header->rtm_type,
      {header->rtm_protocol, {}},
      number(RTA_NH_ID).value_or(0)};
  if (parsed.type == RTN_THROW) return parsed;  // which IPv6 gives lo as its next hop
  forEachHop(attributes, [&](IfIndex link, const Attributes& details) {
    if (auto hop = parseIpHop(link, details)) parsed.route.hops.push_back(std::move(*hop));
  });
  return parsed;
}

std::optional<IpPath> parseRouteAnswer(const Message& message) {
  const auto header = read<rtmsg>(message.payload);
  if (!header) return std::nullopt;
  if (header->rtm_type == RTN_LOCAL) return IpPath{{model::kLoopback, {}, {}, {}}};
  const Attributes attributes(skip(message.payload, sizeof(rtmsg)));
  const std::optional<NextHop> hop =
      parseIpHop(IfIndex{read<std::uint32_t>(attributes[RTA_OIF]).value_or(0)}, attributes);
  if (!hop) return std::nullopt;
  return IpPath{
      *hop, model::Address(asText(attributes[RTA_PREFSRC]).substr(0, model::Address::kCapacity)),
      header->rtm_type != RTN_UNICAST};
}

std::optional<std::pair<std::uint32_t, NexthopObject>> parseNexthop(const Message& message) {
  const Attributes attributes(skip(message.payload, sizeof(nhmsg)));
  const auto id = read<std::uint32_t>(attributes[NHA_ID]);
  if (!id) return std::nullopt;
  if (const auto link = read<std::uint32_t>(attributes[NHA_OIF])) {
    NextHop hop{IfIndex{*link},
                {},
                {},
                parseEncapsulation(attributes[NHA_ENCAP_TYPE], attributes.nested(NHA_ENCAP))};
    setGateway(hop, asText(attributes[NHA_GATEWAY]));
    return std::pair(*id, std::move(hop));
  }
  NexthopGroup group;
  for (Bytes rest = attributes[NHA_GROUP]; const auto member = read<nexthop_grp>(rest);
       rest = skip(rest, sizeof *member))
    group.push_back(member->id);
  return std::pair(*id, std::move(group));
}

rtmsg ipRouteHeader(const IpRouteKey& key, const Route* route) {
  rtmsg header{};
  header.rtm_family = familyOfAddresses(key.prefix.address.size());
  header.rtm_dst_len = key.prefix.length;
  header.rtm_tos = key.tos;
  header.rtm_protocol = kOwnProtocol;
  header.rtm_scope = route != nullptr ? RT_SCOPE_UNIVERSE : RT_SCOPE_NOWHERE;
  if (route != nullptr) header.rtm_type = route->hops.empty() ? RTN_THROW : RTN_UNICAST;
  if (route != nullptr && route->hops.size() == 1) header.rtm_flags = flagsOf(route->hops[0]);
  return header;
}

void putIpRoute(Request& request, const IpRouteKey& key, const Route* route) {
  request.put(RTA_TABLE, key.table);
  request.put(RTA_PRIORITY, key.metric);
  request.putOctets(RTA_DST, key.prefix.address.view());
  if (route == nullptr || route->hops.empty()) return;
  putHops(request, *route, [&](const NextHop& hop) {
    putIpHop(request, hop, key.prefix.isIpv4());
    return flagsOf(hop);
  });
}

}  // namespace agentd::kernel
