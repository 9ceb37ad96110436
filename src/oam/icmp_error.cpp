#include "icmp_error.h"

#include <netinet/in.h>

#include <algorithm>

namespace agentd::oam {
namespace {

bool isTooBig(const Arrival& arrival) {
  return arrival.exception.kind == kernel::Exception::Kind::tooBig;
}

/// An error is never answered by another, nor is a message that is too short to tell.
bool mayBeIcmpError(const IpPacket& ip) {
  if (ip.protocol != (ip.isIpv4() ? int{IPPROTO_ICMP} : int{IPPROTO_ICMPV6})) return false;
  if (ip.payload.empty()) return true;
  const std::uint8_t type = Cursor(ip.payload).take8();
  constexpr std::uint8_t kRedirect6 = 137;
  if (!ip.isIpv4()) return type < 128 || type == kRedirect6;
  // The queries are echo, time stamp, information, address mask, and extended echo.
  return type != 0 && type != 8 && (type < 13 || type > 18) && type != 42 && type != 43;
}

bool deservesError(const Arrival& arrival) {
  const IpPacket& ip = arrival.ip;
  // IPv6 multicast needs to learn its path MTU too.
  const bool isExempt = isTooBig(arrival) && !ip.isIpv4() && ip.destination.view()[0] == '\xff';
  return !arrival.stack.empty() && isRemoteUnicast(ip.source) &&
         (isRemoteUnicast(ip.destination) || isExempt) && !ip.isLaterFragment &&
         !mayBeIcmpError(ip) && !(isTooBig(arrival) && ip.mayFragment);
}

/// RFC 4884's extension structure, with RFC 4950's object.
std::string extensionFor(const Stack& stack) {
  constexpr std::uint16_t kVersion = 0x2000;
  constexpr std::uint16_t kIncomingStack = 0x0101;
  const std::string object =
      wire<2>(4 + stack.size() * kStackEntrySize) + wire<2>(kIncomingStack) + encode(stack);
  return wire<2>(kVersion) + wire<2>(internetChecksum(wire<2>(kVersion) + object)) + object;
}

std::string encodeError(const Arrival& arrival, const Address& source) {
  constexpr size_t kQuoted = 128;  // mtr looks for the extension only after this many octets
  constexpr std::uint8_t kInternetworkControl = 0xc0;
  const IpPacket& ip = arrival.ip;
  const size_t labels = arrival.stack.size() * kStackEntrySize;
  const size_t mtu = isTooBig(arrival) ? std::max(arrival.exception.room, labels) - labels : 0;
  std::string quote(ip.octets.substr(0, kQuoted));
  std::string message;
  if (ip.isIpv4()) {
    message = wire<2>(isTooBig(arrival) ? 0x0304 : 0x0b00) + wire<2>(0) + wire<2>(kQuoted / 4) +
              wire<2>(std::min<size_t>(mtu, UINT16_MAX));
  } else if (isTooBig(arrival)) {
    message = wire<4>(0x02000000) + wire<4>(mtu);  // which leaves no room for a length
  } else {
    message = wire<4>(0x03000000) + wire<1>(kQuoted / 8) + wire<3>(0);
  }
  if (ip.isIpv4() || !isTooBig(arrival)) {
    quote.resize(kQuoted);
    quote += extensionFor(arrival.stack);
  }
  message += quote;
  const IpHeader header{source, ip.source,
                        ip.isIpv4() ? std::uint8_t{IPPROTO_ICMP} : std::uint8_t{IPPROTO_ICMPV6},
                        kMaxTtl, kInternetworkControl};
  const std::uint16_t sum =
      ip.isIpv4() ? internetChecksum(message) : internetChecksum(header, message);
  return encodeIp(header, message.replace(2, 2, wire<2>(sum)));
}

/// The VRF that the packet's addresses belong to, if this router can tell: it pops the last label
/// into that VRF, or towards one of its links. Zero is the global table.
std::optional<IfIndex> vrfOfPayload(const StackFate& fate, const Lsr& lsr) {
  if (fate.endsHere()) return fate.entry ? fate.entry->endsIn : IfIndex{};
  if (fate.depth != 1 || !fate.entry || fate.entry->downstreams.empty()) return std::nullopt;
  const kernel::NextHop& hop = fate.entry->downstreams.front().hop;
  const IfIndex vrf = hop.labels.empty() ? lsr.vrfOf(hop.link) : IfIndex{};
  return vrf != IfIndex{} ? std::optional(vrf) : std::nullopt;
}

std::optional<Address> sourceOfError(const Arrival& arrival, IfIndex vrf, const Lsr& lsr) {
  const size_t size = arrival.ip.source.size();
  const IfIndex link = arrival.exception.link;
  if (const auto own = lsr.addressFor(link, size)) return own;
  if (const auto own = vrf != IfIndex{} ? lsr.addressFor(vrf, size) : std::nullopt) return own;
  // A core without IPv6 may still carry it (RFC 4798).
  const auto ipv4 = size == kIpv6Size ? lsr.addressFor(link, kIpv4Size) : std::nullopt;
  return ipv4 ? std::optional(mappedToIpv6(*ipv4)) : std::nullopt;
}

/// The packet's own labels, with room to travel.
Stack stackOfError(const Arrival& arrival, const LabelEntry& entry) {
  Stack stack = arrival.stack;
  // These stand for the labels that a multiple pop has removed already.
  if (arrival.exception.afterPops) stack.insert(stack.begin() + 1, entry.pops - 1, {});
  for (StackEntry& each : stack) each.ttl = kMaxTtl;
  return stack;
}

}  // namespace

std::optional<Outgoing> icmpErrorFor(const Arrival& arrival, const Lsr& lsr) {
  if (!deservesError(arrival)) return std::nullopt;
  const IfIndex from = arrival.exception.link;
  const Address& sender = arrival.ip.source;
  const StackFate fate = fateOf(arrival, lsr);
  const std::optional<IfIndex> vrf = vrfOfPayload(fate, lsr);
  const std::optional<Address> source = sourceOfError(arrival, vrf.value_or(IfIndex{}), lsr);
  if (!source) return std::nullopt;

  // Beneath a second label there may be a VPN's addresses, which this router's routes do not mean.
  if (vrf || fate.depth == 1) {
    const IfIndex table = vrf.value_or(lsr.vrfOf(from));
    const std::optional<kernel::IpPath> back = lsr.ipRouteTo(sender, table);
    const std::optional<kernel::IpPath> on = lsr.ipRouteTo(arrival.ip.destination, table);
    if ((back && back->isBroadcast) || (on && on->isBroadcast && arrival.ip.isIpv4()))
      return std::nullopt;
    // A route by any other link, such as a management network's default, is not the way back. If
    // there is a way, the far end could return the error by it, and Linux would drop that here.
    const model::Link* link = back ? lsr.links().find(back->hop.link) : nullptr;
    if (link != nullptr &&
        (vrf || link->index == from || link->acceptsLabels || link->index == model::kLoopback ||
         !back->hop.labels.empty() || link->kind == model::LinkKind::tunnel))
      return Outgoing{Outgoing::Way::routed, table, sender, 0, encodeError(arrival, *source)};
  }
  // It goes on along the LSP (RFC 3032 section 2.3.2), unless a tree would multiply it.
  if (vrf || !fate.entry || fate.entry->replicates || fate.entry->downstreams.empty())
    return std::nullopt;
  return Outgoing{Outgoing::Way::switched,
                  from,
                  {},
                  0,
                  encode(stackOfError(arrival, *fate.entry)) + encodeError(arrival, *source)};
}

}  // namespace agentd::oam
