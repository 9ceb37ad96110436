#include "route_messages.h"

#include <arpa/inet.h>
#include <linux/mpls.h>

#include "model/links.h"

namespace agentd::kernel {

constexpr std::uint8_t kLabelBits = 20;
constexpr size_t kMaxPushed = 30;

void putLabels(Request& request, std::uint16_t type, std::span<const Label> labels) {
  absl::InlinedVector<std::uint32_t, kMaxPushed> entries;
  for (const Label& label : labels) {
    const std::uint32_t bottom = &label == &labels.back() ? MPLS_LS_S_MASK : 0;
    entries.push_back(htonl(raw(label) << MPLS_LS_LABEL_SHIFT | bottom));
  }
  request.put(type, std::as_bytes(std::span(entries)));
}

Labels parseLabels(Bytes bytes) {
  Labels labels;
  for (; const auto entry = read<std::uint32_t>(bytes); bytes = skip(bytes, sizeof *entry)) {
    labels.push_back(Label{ntohl(*entry) >> MPLS_LS_LABEL_SHIFT});
  }
  return labels;
}

static sa_family_t familyOf(ViaKind kind) {
  if (kind == ViaKind::ipv4) return AF_INET;
  return kind == ViaKind::ipv6 ? AF_INET6 : AF_PACKET;
}

void putVia(Request& request, const NextHop& hop) {
  if (hop.viaKind == ViaKind::none) return;
  const sa_family_t family = familyOf(hop.viaKind);
  request.putOctets(RTA_VIA,
                    std::string(asText(std::as_bytes(std::span(&family, 1)))) + hop.via.octets());
}

std::optional<NextHop> parseHop(IfIndex link, const Attributes& attributes) {
  NextHop hop{link, ViaKind::none, {}, parseLabels(attributes[RTA_NEWDST])};
  if (link == IfIndex{} || hop.labels.size() > kMaxPushed) return std::nullopt;
  const Bytes via = attributes[RTA_VIA];
  const auto family = read<sa_family_t>(via);
  if (!family) return hop;
  const std::string_view address = asText(via.subspan(sizeof *family));
  hop.via = model::Address(address.substr(0, model::Address::kCapacity));
  hop.viaKind = ViaKind::linkLayer;
  if (*family == AF_INET && address.size() == sizeof(in_addr)) hop.viaKind = ViaKind::ipv4;
  if (*family == AF_INET6 && address.size() == sizeof(in6_addr)) hop.viaKind = ViaKind::ipv6;
  return hop;
}

void forEachHop(const Attributes& route, HopVisitor visit) {
  if (const auto link = read<std::uint32_t>(route[RTA_OIF])) visit(IfIndex{*link}, route);
  Bytes hops = route[RTA_MULTIPATH];
  while (const auto hop = read<rtnexthop>(hops)) {
    if (hop->rtnh_len < sizeof(rtnexthop) || hop->rtnh_len > hops.size()) break;
    visit(IfIndex{static_cast<std::uint32_t>(hop->rtnh_ifindex)},
          Attributes(skip(hops.first(hop->rtnh_len), sizeof(rtnexthop))));
    hops = skip(hops, hop->rtnh_len);
  }
}

rtmsg routeQueryHeader() {
  rtmsg header{};
  header.rtm_family = AF_MPLS;
  header.rtm_dst_len = kLabelBits;
  return header;
}

rtmsg routeHeader(std::uint8_t protocol) {
  rtmsg header = routeQueryHeader();
  header.rtm_table = RT_TABLE_MAIN;
  header.rtm_protocol = protocol;
  header.rtm_scope = RT_SCOPE_UNIVERSE;
  header.rtm_type = RTN_UNICAST;
  return header;
}

void putLabel(Request& request, Label label) { putLabels(request, RTA_DST, {&label, 1}); }

void putHops(Request& request, const Route& route, HopWriter putHop) {
  if (route.hops.size() == 1) {
    request.put(RTA_OIF, raw(route.hops[0].link));
    static_cast<void>(putHop(route.hops[0]));
    return;
  }
  request.nest(RTA_MULTIPATH, [&] {
    for (const NextHop& hop : route.hops) {
      const size_t start = request.size();
      rtnexthop& header = request.append(rtnexthop{0, 0, 0, static_cast<int>(hop.link)});
      header.rtnh_flags = putHop(hop);
      header.rtnh_len = static_cast<std::uint16_t>(request.size() - start);
    }
  });
}

void putHops(Request& request, const Route& route) {
  putHops(request, route, [&](const NextHop& hop) -> std::uint8_t {
    if (!hop.labels.empty()) putLabels(request, RTA_NEWDST, hop.labels);
    putVia(request, hop);
    return 0;
  });
}

bool leavesBy(const Message& message, IfIndex link) {
  bool found = false;
  forEachHop(Attributes(skip(message.payload, sizeof(rtmsg))),
             [&](IfIndex out, const Attributes& /*details*/) { found = found || out == link; });
  return found;
}

std::optional<LabelledRoute> parseRoute(const Message& message) {
  const auto header = read<rtmsg>(message.payload);
  if (!header || header->rtm_family != AF_MPLS) return std::nullopt;
  const Attributes attributes(skip(message.payload, sizeof(rtmsg)));
  const Labels destination = parseLabels(attributes[RTA_DST]);
  if (destination.size() != 1 || destination[0] < model::kFirstLabel) return std::nullopt;

  LabelledRoute parsed{destination[0], {header->rtm_protocol, {}}};
  forEachHop(attributes, [&](IfIndex link, const Attributes& details) {
    if (auto hop = parseHop(link, details)) parsed.route.hops.push_back(std::move(*hop));
  });
  return parsed;
}

}  // namespace agentd::kernel
