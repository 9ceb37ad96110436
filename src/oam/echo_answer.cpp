#include "echo_answer.h"

#include <linux/rtnetlink.h>

#include <algorithm>

namespace agentd::oam {
namespace {

Mapping::Protocol labelProtocolOf(std::uint8_t routeProtocol) {
  using enum Mapping::Protocol;
  if (routeProtocol == kernel::kLdpProtocol) return ldp;
  if (routeProtocol == RTPROT_BGP) return bgp;
  return routeProtocol == kernel::kOwnProtocol ? staticLabel : unknown;
}

/// Works out the reply to one well-formed request.
class Verifier {
 public:
  Verifier(const Arrival& arrival, const Echo& request, const Lsr& lsr)
      : arrival_(arrival), request_(request), lsr_(lsr), fate_(fateOf(arrival, lsr)) {}

  std::optional<Echo> reply() {
    const bool hasExpired = arrival_.exception.kind == kernel::Exception::Kind::expired;
    if ((request_.flags & Echo::kOnlyIfExpired) != 0 && !hasExpired && !arrival_.stack.empty())
      return std::nullopt;
    bool isEgress = fate_.endsHere();
    if (!isEgress && leavesMpls()) {
      // Only the FEC tells this from PHP. If the LSP goes on, the answer is the next router's.
      isEgress = checksFecs() && codeAsEgress() == ReturnCode::egress;
      if (!isEgress && !hasExpired) return std::nullopt;
    }
    if (const auto& only = request_.responder) {
      const bool isNamed = lsr_.owns(only->address);
      isEgress = isEgress && isNamed;
      if (!isNamed && (!hasExpired || downstreams().empty() || !only->isLeaf)) return std::nullopt;
    }
    if (fate_.depth != 0 && !fate_.entry) return with(ReturnCode::noLabelEntry, fate_.depth);
    if (mapping() != nullptr && (mapping()->flags & Mapping::kWantsArrival) != 0) reportArrival();
    if (mapping() != nullptr && !arrivedAsMapped(*mapping())) {
      reportArrival();
      return with(ReturnCode::mappingMismatch, fate_.depth);
    }
    if (mapping() != nullptr && (!isEgress || fate_.endsHere() || fate_.entry->replicates))
      addMappings();
    return isEgress ? with(codeAsEgress(), 1) : replyAsTransit();
  }

 private:
  const Mapping* mapping() const {
    return request_.mappings.empty() ? nullptr : request_.mappings.data();
  }
  bool checksFecs() const { return !std::holds_alternative<NilFec>(request_.fecs.front()); }
  const Fec& fecAt(size_t depth) const { return request_.fecs[request_.fecs.size() - depth]; }

  Echo with(ReturnCode code, size_t depth) {
    reply_.code = code;
    reply_.subcode = static_cast<std::uint8_t>(depth);
    return reply_;
  }

  std::vector<LabelEntry::Downstream> downstreams() const {
    auto all = fate_.entry ? fate_.entry->downstreams : std::vector<LabelEntry::Downstream>();
    if (const auto& only = request_.responder; only && only->isLeaf) {
      std::erase_if(
          all, [&](const auto& one) { return std::ranges::count(one.leaves, only->address) == 0; });
    }
    return all;
  }

  /// Whether the last label is popped towards a link that takes no labels; that one, if it is
  /// given.
  bool leavesMpls(std::optional<IfIndex> by = {}) const {
    return fate_.depth != 0 && fate_.entry && fate_.depth <= fate_.entry->pops &&
           std::ranges::any_of(fate_.entry->downstreams, [&](const auto& one) {
             const model::Link* link = lsr_.links().find(one.hop.link);
             return one.isUsable && one.hop.labels.empty() && link != nullptr &&
                    link->kind == model::LinkKind::ordinary && !link->acceptsLabels &&
                    by.value_or(link->index) == link->index;
           });
  }

  bool endsInVrf() const {
    if (!fate_.entry) return lsr_.vrfOf(arrival_.exception.link) != IfIndex{};
    return fate_.entry->endsIn.value_or(IfIndex{}) != IfIndex{};
  }

  /// A label that leads into a VRF leads to a customer's addresses. After PHP, the incoming link's
  /// VRF is that of the MPLS network itself.
  bool isOwnAddress(const Address& address) const {
    if (fate_.entry) return !endsInVrf() && lsr_.ownsIn({}, address);
    return lsr_.ownsIn(lsr_.vrfOf(arrival_.exception.link), address);
  }

  void reportArrival() {
    const IfIndex link = arrival_.exception.link;
    const std::optional<Address> own = lsr_.addressFor(link, arrival_.ip.source.size());
    if (!own) return;
    const bool isNumbered = lsr_.addresses().onLinks.contains({link, *own});
    reply_.arrival = {*own, isNumbered ? *own : Address{}, link, arrival_.stack};
  }

  /// Whether the request came by the link and with the labels that the router before has named.
  bool arrivedAsMapped(const Mapping& expected) const {
    using enum Mapping::AddressType;
    if (expected.isForAllRouters()) return true;
    const bool isNumbered = expected.addressType == ipv4 || expected.addressType == ipv6;
    // The daemon does not keep link-local addresses, so it cannot fault one.
    if (expected.addressType != nonIp && isRemoteUnicast(expected.address) &&
        (!lsr_.owns(expected.address) ||
         (isNumbered && isRemoteUnicast(expected.interface) &&
          !lsr_.addresses().onLinks.contains({arrival_.exception.link, expected.interface}))))
      return false;
    Stack labels = expected.labels;
    std::erase_if(labels, [](const StackEntry& one) { return one.label == model::kImplicitNull; });
    const Stack& stack = arrival_.stack;
    if (arrival_.exception.afterPops && labels.size() > stack.size()) return true;
    return expected.labels.empty() ||
           std::ranges::equal(labels, stack, {}, &StackEntry::label, &StackEntry::label);
  }

  void addMappings() {
    auto usable = downstreams();
    std::erase_if(usable, [](const auto& one) { return !one.isUsable; });
    for (const auto& [hop, isUsable, leaves] : usable) {
      const model::Link* link = lsr_.links().find(hop.link);
      if (link == nullptr) continue;
      Mapping& next = reply_.mappings.emplace_back(Mapping::to(
          hop.viaKind == kernel::ViaKind::linkLayer ? Address{} : hop.via, arrival_.ip.isIpv4()));
      next.isDetailed = mapping()->isDetailed;
      next.mtu = static_cast<std::uint16_t>(std::min<std::uint32_t>(link->mtu, UINT16_MAX));
      const auto protocol = model::raw(labelProtocolOf(fate_.entry->protocol));
      for (const Label label : hop.labels.empty() ? Labels{model::kImplicitNull} : hop.labels)
        next.labels.push_back({label, 0, protocol});
      const size_t beneath = fate_.depth - std::min(fate_.depth, fate_.entry->pops);
      for (size_t at = arrival_.stack.size() - beneath; at < arrival_.stack.size(); ++at)
        next.labels.push_back({arrival_.stack[at].label, arrival_.stack[at].trafficClass, 0});
      // With one way on, all of the sender's addresses take it.
      if (usable.size() > 1) continue;
      next.multipathType = mapping()->multipathType;
      next.multipath = mapping()->multipath;
    }
  }

  Echo replyAsTransit() {
    if (fate_.depth == 0) return with(ReturnCode::noMapping, 1);
    if (std::ranges::none_of(downstreams(), &LabelEntry::Downstream::isUsable))
      return with(ReturnCode::noForwarding, fate_.depth);
    // A label that an earlier router has popped still has its FEC in the request.
    size_t depth = fate_.depth;
    const Stack& mapped = mapping() != nullptr ? mapping()->labels : Stack();
    for (size_t at = 1; at <= depth && at <= mapped.size(); ++at) {
      if (mapped[mapped.size() - at].label == model::kImplicitNull) ++depth;
    }
    if (checksFecs() && depth <= request_.fecs.size() && contradictsLabel(fecAt(depth), fate_))
      return with(ReturnCode::wrongLabel, depth);
    if (mapping() == nullptr || !mapping()->isForUnknownNeighbour())
      return with(ReturnCode::switched, fate_.depth);
    reportArrival();
    return with(ReturnCode::upstreamUnknown, fate_.depth);
  }

  /// The bottom FEC is the one whose LSP must end here. Those above it only carried the request.
  ReturnCode codeAsEgress() const {
    if (!checksFecs()) return ReturnCode::egress;
    const Fec& fec = fecAt(1);
    if (contradictsLabel(fec, fate_)) return ReturnCode::wrongLabel;
    return std::visit([&](const auto& which) { return checkEgress(which); }, fec);
  }

  /// Whether this router knows the FEC to have another label, or the label to have another FEC.
  bool contradictsLabel(const Fec& fec, const StackFate& fate) const {
    if (const auto* named = std::get_if<PrefixFec>(&fec))
      return fate.entry && fate.entry->fec && fate.entry->fec != named->prefix;
    const auto* tunnel = std::get_if<TunnelFec>(&fec);
    if (tunnel == nullptr) return false;
    if (const auto row = lsr_.entryOf(tunnel->key); row && row->inLabel)
      return row->inLabel != fate.label;
    return fate.entry && !fate.entry->tunnels.empty() &&
           std::ranges::count(fate.entry->tunnels, tunnel->key.id()) == 0;
  }

  ReturnCode checkEgress(const NilFec& /*fec*/) const {
    const bool isReserved =
        !arrival_.stack.empty() && arrival_.stack.back().label <= model::kIpv6ExplicitNull;
    if (!isReserved) return ReturnCode::wrongLabel;
    // A Nil FEC at the bottom stands for an added label, and the FEC above it is the one to check.
    const Fec& above = fecAt(2);
    if (contradictsLabel(above, fate_)) return ReturnCode::wrongLabel;
    if (const auto* prefix = std::get_if<PrefixFec>(&above)) return checkEgress(*prefix);
    const auto* tunnel = std::get_if<TunnelFec>(&above);
    return tunnel != nullptr ? checkEgress(*tunnel) : ReturnCode::noMapping;
  }

  /// A router is the egress for its own addresses, and for the prefixes that it routes out of the
  /// MPLS network (RFC 5036 section 2.6.1.2).
  ReturnCode checkEgress(const PrefixFec& fec) const {
    const model::Prefix& prefix = fec.prefix;
    if (fate_.entry && fate_.entry->fec == prefix) return ReturnCode::egress;
    if (fate_.endsHere() && prefix.length == prefix.address.size() * 8 &&
        isOwnAddress(prefix.address))
      return ReturnCode::egress;
    if (endsInVrf()) return ReturnCode::noMapping;
    for (const Address& address : samplesOf(prefix)) {
      const auto path = lsr_.ipRouteTo(address, {});
      const model::Link* link = path ? lsr_.links().find(path->hop.link) : nullptr;
      if (link == nullptr || lsr_.ipPrefixOf(address) != prefix) continue;
      if (!fate_.endsHere() && !leavesMpls(link->index)) continue;
      if (!path->hop.labels.empty() || link->kind == model::LinkKind::tunnel)
        return ReturnCode::wrongLabel;
      if (path->hop.via.empty() || !link->acceptsLabels) return ReturnCode::egress;
    }
    return ReturnCode::noMapping;
  }

  /// A static LSP may end without a tunnel row, at the router that has its destination's address.
  ReturnCode checkEgress(const TunnelFec& fec) const {
    using model::Role;
    const std::optional<TunnelEntry> row = lsr_.entryOf(fec.key);
    bool isEgress = false;
    if (!row) {
      isEgress = fec.kind == TunnelFec::Kind::staticLsp && isOwnAddress(addressOf(fec.key.egress));
    } else if (row->role == Role::transit) {  // a tree's bud has that role
      isEgress = fec.kind == TunnelFec::Kind::rsvpP2mp && row->inLabel && fate_.endsHere();
    } else {
      isEgress = row->inLabel || row->role != Role::head;
    }
    return isEgress ? ReturnCode::egress : ReturnCode::noMapping;
  }

  static ReturnCode checkEgress(const OtherFec& /*fec*/) { return ReturnCode::noMapping; }

  const Arrival& arrival_;
  const Echo& request_;
  const Lsr& lsr_;
  StackFate fate_;
  Echo reply_;
};

}  // namespace

std::optional<EchoRequest> EchoRequest::parse(const Arrival& arrival) {
  const auto datagram = arrival.exception.isEchoRequest ? parseUdp(arrival.ip) : std::nullopt;
  if (!datagram || datagram->destinationPort != kEchoPort || datagram->sourcePort == 0 ||
      !isRemoteUnicast(arrival.ip.source))
    return std::nullopt;
  std::optional<Echo> echo = parseEcho(datagram->data);
  if (!echo || echo->type != Echo::Type::request ||
      (echo->replyMode != Echo::ReplyMode::udp &&
       echo->replyMode != Echo::ReplyMode::udpWithRouterAlert))
    return std::nullopt;
  return EchoRequest{std::move(*echo), datagram->sourcePort};
}

std::optional<Answer> answerTo(const Arrival& arrival, const Echo& request, const Lsr& lsr) {
  const model::Link* link = lsr.links().find(arrival.exception.link);
  if (link == nullptr || !link->acceptsLabels) return std::nullopt;
  // A source of this router's own is forged, and the reply would go to one of its services.
  const std::optional<kernel::IpPath> back = lsr.ipRouteTo(arrival.ip.source, link->vrf);
  if (!back || back->isBroadcast || back->hop.link == model::kLoopback) return std::nullopt;
  const std::optional<Address> source =
      back->source.size() == arrival.ip.source.size() && isRemoteUnicast(back->source)
          ? back->source
          : lsr.addressFor(link->index, arrival.ip.source.size());
  std::optional<Echo> reply;
  if (request.isMalformed || request.fecs.empty() || request.mappings.size() > 1) {
    reply = Echo{.code = ReturnCode::malformed};
  } else if (!request.unknown.empty()) {
    reply = Echo{.code = ReturnCode::notUnderstood, .unknown = request.unknown};
  } else {
    reply = Verifier(arrival, request, lsr).reply();
  }
  if (!reply || !source) return std::nullopt;
  return Answer{std::move(*reply), *source, link->vrf};
}

Outgoing replyTo(const Arrival& arrival, const EchoRequest& request, Answer answer,
                 std::uint64_t received) {
  const Echo& asked = request.echo;
  Echo& reply = answer.reply;
  reply.type = Echo::Type::reply;
  reply.replyMode = asked.replyMode;
  reply.handle = asked.handle;
  reply.sequence = asked.sequence;
  reply.sent = asked.sent;
  reply.received = received;
  if (asked.pad.starts_with(Echo::kCopyPad)) reply.pad = asked.pad;
  const IpHeader header{
      answer.source, arrival.ip.source, 0,
      kMaxTtl,       asked.replyTos,    asked.replyMode == Echo::ReplyMode::udpWithRouterAlert};
  const auto packet = [&] { return encodeUdp(header, {kEchoPort, request.port, encode(reply)}); };
  std::string octets = packet();
  for (; octets.size() > 2 * arrival.exception.length && !reply.mappings.empty(); octets = packet())
    reply.mappings.pop_back();
  return {Outgoing::Way::routed, answer.vrf, arrival.ip.source, 0, std::move(octets)};
}

std::optional<Outgoing> stopNoticeFor(const Arrival& arrival, const EchoRequest& request,
                                      Answer answer) {
  const Echo& asked = request.echo;
  if (asked.fecs.size() != 1 || !std::holds_alternative<TunnelFec>(asked.fecs[0]) ||
      !asked.mappings.empty() || !asked.pad.empty())
    return std::nullopt;
  answer.reply = {.code = ReturnCode::responderStops};
  return replyTo(arrival, request, std::move(answer), 0);
}

}  // namespace agentd::oam
