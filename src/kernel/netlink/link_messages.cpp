#include "link_messages.h"

#include <linux/if_arp.h>
#include <linux/mpls.h>
#include <linux/netconf.h>
#include <linux/rtnetlink.h>
#include <netinet/in.h>

#include "veth_pairs.h"

namespace agentd::kernel {
namespace {

bool carriesOnlyIp(std::string_view type, const Attributes& settings) {
  if (type == "ipip" || type == "sit" || type == "ip6tnl") {
    // This is IFLA_IPTUN_PROTO, whose header clashes with libc's.
    constexpr std::uint16_t kPayloadProtocol = 9;
    const std::uint8_t payload = read<std::uint8_t>(settings[kPayloadProtocol]).value_or(0);
    return payload != 0 && payload != IPPROTO_MPLS;  // zero is "mode any"
  }
  return type == "wireguard" || type == "xfrm" || type == "vti" || type == "vti6" || type == "vrf";
}

}  // namespace

std::optional<model::Link> parseLink(const Message& message) {
  const auto header = read<ifinfomsg>(message.payload);
  // Bridges use the same messages, with their own family, for ports that join and leave.
  if (!header || header->ifi_family != AF_UNSPEC || header->ifi_index <= 0) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(ifinfomsg)));
  const std::string_view name = asString(attributes[IFLA_IFNAME]);
  // Wireless drivers send their events as link messages too, with little else in them.
  if (name.empty() || name.size() > model::LinkName::kCapacity) return std::nullopt;
  if (!attributes[IFLA_WIRELESS].empty()) return std::nullopt;
  const auto has = [&](unsigned flags) { return (header->ifi_flags & flags) == flags; };
  const auto masterKind = asString(attributes.nested(IFLA_LINKINFO)[IFLA_INFO_SLAVE_KIND]);
  const std::string_view type = asString(attributes.nested(IFLA_LINKINFO)[IFLA_INFO_KIND]);
  const Attributes settings = attributes.nested(IFLA_LINKINFO).nested(IFLA_INFO_DATA);
  const auto index = [&](std::uint16_t attribute) {
    return IfIndex{read<std::uint32_t>(attributes[attribute]).value_or(0)};
  };
  const auto kind =
      type == "veth" ? kindOfVeth(asText(attributes[IFLA_ADDRESS])) : model::LinkKind::ordinary;
  const bool isEnd = kind == model::LinkKind::tunnelEnd;
  return model::Link{
      .index = IfIndex{static_cast<std::uint32_t>(header->ifi_index)},
      .name = model::LinkName(name),
      .up = has(IFF_UP | IFF_LOWER_UP),
      .pointToPoint = has(IFF_POINTOPOINT) || kind == model::LinkKind::tunnel || type == "vrf",
      .ethernet = header->ifi_type == ARPHRD_ETHER || header->ifi_type == ARPHRD_LOOPBACK,
      .master = masterKind != "vrf" ? index(IFLA_MASTER) : IfIndex{},
      .vrf = masterKind == "vrf" ? index(IFLA_MASTER) : IfIndex{},
      .vrfTable = type == "vrf" ? read<std::uint32_t>(settings[IFLA_VRF_TABLE]).value_or(0) : 0,
      .lower = type != "veth" ? index(IFLA_LINK) : IfIndex{},
      .carriesOnlyIp = carriesOnlyIp(type, settings),
      .queuesInput = type == "ifb",
      .mtu = read<std::uint32_t>(attributes[IFLA_MTU]).value_or(0),
      .enabled = has(IFF_UP),
      .kind = kind,
      .peer = isEnd ? index(IFLA_LINK) : IfIndex{},
      .tunnel = isEnd ? tunnelOfAlias(asString(attributes[IFLA_IFALIAS])) : std::nullopt,
  };
}

std::optional<MplsSettings> parseMplsSettings(const Message& message) {
  const auto header = read<netconfmsg>(message.payload);
  if (!header || header->ncm_family != AF_MPLS) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(netconfmsg)));
  const auto link = read<std::uint32_t>(attributes[NETCONFA_IFINDEX]);
  if (!link) return std::nullopt;
  return MplsSettings{IfIndex{*link},
                      read<std::int32_t>(attributes[NETCONFA_INPUT]).value_or(0) != 0};
}

std::optional<LinkStatistics> parseLinkStatistics(const Message& message) {
  const auto header = read<if_stats_msg>(message.payload);
  const Attributes attributes(skip(message.payload, sizeof(if_stats_msg)));
  const auto statistics =
      read<mpls_link_stats>(attributes.nested(IFLA_STATS_AF_SPEC).nested(AF_MPLS)[MPLS_STATS_LINK]);
  if (!header || !statistics) return std::nullopt;
  return LinkStatistics{IfIndex{header->ifindex},
                        {.inPackets = statistics->rx_packets,
                         .inOctets = statistics->rx_bytes,
                         .inErrors = statistics->rx_errors,
                         .inDiscards = statistics->rx_dropped,
                         .lookupFailures = statistics->rx_noroute,
                         .outPackets = statistics->tx_packets,
                         .outOctets = statistics->tx_bytes,
                         .outErrors = statistics->tx_errors,
                         .outDiscards = statistics->tx_dropped}};
}

}  // namespace agentd::kernel
