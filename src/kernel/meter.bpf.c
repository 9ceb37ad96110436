// Counts labelled packets by segment, and does what the kernel's LFIB cannot. The kernel still does
// all the forwarding.
//
// At ingress, a packet is counted for the in-segment of its top label, and what the kernel is about
// to drop is counted as an error or discard. The rest get a ticket, which travels in the packet's
// control block, through any wait for ARP, to egress. Only there is a packet counted as sent, and
// only with a ticket, which keeps out head-end traffic that happens to bear the same label.
//
// To replicate, to tell links apart, to pop several labels and to start an LSP, a packet is
// steered: its top label is changed to private ones, whose routes have one next hop each. No packet
// that brings such a label with it gets past.
#include "hops.bpf.h"

// Has the kernel drop the packet, and count it as a lookup failure.
static __always_inline int disown(struct __sk_buff* skb, const struct Packet* packet) {
  return writeTop(skb, packet, withLabel(packet->entry, kUnroutable)) ? TC_ACT_UNSPEC : TC_ACT_SHOT;
}

// Has the kernel pop the top label, as it does explicit null, and bring the packet back by lo.
static __always_inline int popOne(struct __sk_buff* skb, const struct Packet* packet,
                                  const struct HopEntry* hop, __u32 popsLeft) {
  if (packet->entry & kBottomOfStack) {
    addErrors(packet->tally, packet->frames);
    tellTunnel(hop, packet, false);
    return TC_ACT_SHOT;
  }
  if (!writeTop(skb, packet, kTtlMask)) return TC_ACT_SHOT;
  issueTicket(skb, packet, kPopped | (popsLeft - 1) << kPopsShift | (packet->entry & kTtlMask));
  return TC_ACT_UNSPEC;
}

// Whether a packet on lo is one that we began with on another link. If so, gives it back its label
// and TTL.
static __always_inline bool resume(struct __sk_buff* skb, struct Packet* packet, __u32 errand) {
  __u32 ttl = errand & kTtlMask;
  if (!(errand & kPopped)) {
    if (packet->entry >> kLabelShift != kUnroutable) return false;
    // It took the route that stands in for a steered label: on purpose, or because that route came
    // between our look at the packet and the kernel's.
    const struct HopEntry* hop = hopAt(errand);
    if (!(errand & kRelayed) && (!hop || hop->link == kLoopback)) return false;
    ttl = (packet->entry & kTtlMask) + 1;
  }
  packet->entry =
      (skb->cb[kTicketLabelAndFrames] & ~kFramesMask) | (packet->entry & kBottomOfStack) | ttl;
  return writeTop(skb, packet, packet->entry);
}

// The checks that the in-segment makes, in the kernel's order. Returns the verdict if it drops.
static __always_inline bool admit(const struct Packet* packet, const struct LabelEntry* route,
                                  const struct HopEntry* hop, int* verdict) {
  if ((packet->entry & kTtlMask) <= 1) {
    addErrors(packet->tally, packet->frames);
  } else if (route->policer != 0 && !conforms(route->policer, packet->longest, packet->octets)) {
    addDiscards(packet->tally, packet->frames);
    *verdict = TC_ACT_SHOT;
  } else {
    return true;
  }
  tellTunnel(hop, packet, false);
  return false;
}

static __always_inline int follow(struct __sk_buff* skb, struct Packet* packet,
                                  const struct LabelEntry* route, bool resumed, __u32 pops,
                                  bool canCopy) {
  __u32 id = route->firstHop;
  const struct HopEntry* hop = hopAt(id);
  if (hop && hop->next != 0 && hop->privateLabel == 0) {
    id = chooseHop(skb, packet->start, id);
    hop = hopAt(id);
  }
  if (!hop) {
    addDiscards(packet->tally, packet->frames);
    return route->kind == kPerLinkLabel ? disown(skb, packet) : TC_ACT_UNSPEC;
  }
  int verdict = TC_ACT_UNSPEC;
  if (!resumed && !admit(packet, route, hop, &verdict)) return verdict;
  if (hop->privateLabel == 0) return sendPlain(skb, packet, id, hop);
  if (pops != 0) return popOne(skb, packet, hop, pops);
  if (hop->next != 0 && !canCopy) return issueTicket(skb, packet, kRelayed), TC_ACT_UNSPEC;
  const __u32 shares = hop->shares;
  return sendSteered(skb, packet, id, shares > 1 ? multipathHash(skb, packet->start) % shares : 0,
                     false);
}

// `start` is where the label stack begins.
static __always_inline int takeIn(struct __sk_buff* skb, __u32 start, bool canCopy) {
  struct Packet packet = {.origin = skb->ifindex};
  __u32 errand = 0;
  // After a pop, the next label is looked up on lo, for a packet that came from elsewhere.
  if (skb->ifindex == kLoopback && hasTicket(skb)) {
    errand = skb->cb[kTicketHop];
    packet.origin = skb->cb[kTicketOrigin];
  }
  if (errand & kSteered) {
    skb->cb[kTicketHop] = errand & ~kSteered;  // it does not hold for the label beneath
    skb->cb[kTicketDigest] = digestOf(skb);
    bpf_skb_change_type(skb, PACKET_HOST);
    return TC_ACT_UNSPEC;
  }
  // A tagged frame comes by again on its VLAN's link, and one for another host on its macvlan.
  if (skb->pkt_type != PACKET_HOST || (skb->vlan_present && (skb->vlan_tci & kVlanIdMask) != 0))
    return TC_ACT_UNSPEC;
  skb->cb[kTicketDigest] = 0;
  if (!readTop(skb, &packet, start)) return TC_ACT_UNSPEC;
  const bool resumed = errand != 0 && resume(skb, &packet, errand);

  const struct LabelEntry* route = labelAt(packet.entry >> kLabelShift);
  if (route && route->kind == kPrivateLabel) {
    struct Tally* health = entryOf(&mpls_tallies_v2, 0);
    if (health) __sync_fetch_and_add(&health->counts.discards, 1);
    return disown(skb, &packet);
  }
  if (route && route->kind == kPerLinkLabel) {
    route = inletAt(packet.origin, packet.entry >> kLabelShift);
    if (!route) return disown(skb, &packet);
  }
  if (!route || route->tally == 0) {
    // Explicit null has no segment, but the label beneath it must still learn the origin.
    if (!(packet.entry & kBottomOfStack)) issueTicket(skb, &packet, kNoHop);
    return TC_ACT_UNSPEC;
  }
  if (route->onlyFrom != 0 && route->onlyFrom != packet.origin) return disown(skb, &packet);

  packet.tally = route->tally;
  measure(skb, &packet);
  if (!resumed) addTraffic(tallyAt(packet.tally), packet.frames, packet.octets);
  const __u32 popsLeft = errand & kPopped ? errand >> kPopsShift & 0xff : 0;
  return follow(skb, &packet, route, resumed, resumed ? popsLeft : route->extraPops, canCopy);
}

// Where the TTL is in what a tunnel carries; zero for what it does not carry.
static __always_inline __u32 placeOfTtl(__u32 protocol) {
  if (protocol == bpf_htons(ETH_P_IP)) return ETH_HLEN + 8;
  if (protocol == bpf_htons(ETH_P_IPV6)) return ETH_HLEN + 7;
  return protocol == bpf_htons(ETH_P_MPLS_UC) ? ETH_HLEN + 3 : 0;
}

// Puts a label on what comes out of a tunnel interface, whose link has undone any GSO.
static __always_inline int startLsp(struct __sk_buff* skb, const struct LabelEntry* route) {
  const __u32 place = placeOfTtl(skb->protocol);
  __u8 ttl = 0;
  if (place == 0 || bpf_skb_load_bytes(skb, place, &ttl, sizeof ttl) < 0) return TC_ACT_SHOT;
  const __u32 id = route->firstHop;
  const struct HopEntry* hop = hopAt(id);
  const __u32 share = hop && hop->shares > 1 ? bpf_get_hash_recalc(skb) % hop->shares : 0;
  const __be16 header[ETH_HLEN / 2] = {[ETH_ALEN] = bpf_htons(ETH_P_MPLS_UC)};
  if (!hop || skb->gso_size != 0 || bpf_skb_change_head(skb, kEntrySize, 0) != 0 ||
      bpf_skb_store_bytes(skb, 0, header, sizeof header, 0) != 0) {
    addDiscards(route->tally, 1);
    return TC_ACT_SHOT;
  }
  // This router has had its decrement, so the label gets one to spare for the private route.
  struct Packet packet = {.start = ETH_HLEN,
                          .entry = ttl < kTtlMask ? ttl + 1U : ttl,
                          .origin = skb->ifindex,
                          .bearsIp = true};
  if (skb->protocol != bpf_htons(ETH_P_MPLS_UC)) packet.entry |= kBottomOfStack;
  measure(skb, &packet);
  return sendSteered(skb, &packet, id, share, true);
}

// Whether the packet that is leaving is one that this hop sends.
static __always_inline bool leavesBy(struct __sk_buff* skb, const struct HopEntry* hop) {
  if (hop->link != skb->ifindex) return false;
  if (hop->pushed == 0) return true;
  __u32 entry = 0;
  bpf_skb_load_bytes_relative(skb, 0, &entry, sizeof entry, BPF_HDR_START_NET);
  return bpf_ntohl(entry) >> kLabelShift == hop->topLabel;
}

// The hop of a packet that did not take the one on its ticket, because a link or the route changed.
__noinline __u32 findHop(struct __sk_buff* skb, __u32 label) {
  const struct LabelEntry* route = labelAt(label);
  __u32 id = route ? route->firstHop : 0;
  const struct HopEntry* hop = NULL;
  for (int count = 0; count < kMaxHops && (hop = hopAt(id)); ++count, id = hop->next) {
    if (leavesBy(skb, hop)) return id;
  }
  return 0;
}

// The kernel sends every label with class 0. `start` is where the stack should begin.
static __always_inline bool setClassAt(struct __sk_buff* skb, const struct HopEntry* hop,
                                       __u32 start) {
  __u32 entry = 0;
  if (bpf_skb_load_bytes(skb, start, &entry, sizeof entry) < 0 ||
      bpf_ntohl(entry) >> kLabelShift != hop->topLabel)
    return false;
  entry |= bpf_htonl(hop->trafficClass << kClassShift);
  return bpf_skb_store_bytes(skb, start, &entry, sizeof entry, 0) == 0;
}

static __always_inline void setClass(struct __sk_buff* skb, const struct HopEntry* hop,
                                     __u32 frames, __u32 octets) {
  // What is not counted is the link's header. The count of a GSO packet cannot tell.
  if (frames == 1 && setClassAt(skb, hop, skb->len - octets)) return;
  if (!setClassAt(skb, hop, ETH_HLEN)) setClassAt(skb, hop, 0);
}

static __always_inline void countOut(struct __sk_buff* skb) {
  // Spent, so that a lower link does not count it again. On lo it goes on to name the origin.
  if (skb->ifindex != kLoopback) {
    skb->cb[kTicketDigest] = 0;
  } else if (skb->cb[kTicketHop] & (kRelayed | kPopped)) {
    return;
  }
  const __u32 label = skb->cb[kTicketLabelAndFrames] >> kLabelShift;
  struct HopEntry* hop = hopAt(skb->cb[kTicketHop]);
  if (!hop || hop->label != label || hop->link != skb->ifindex) hop = hopAt(findHop(skb, label));
  if (!hop) return;
  if (hop->dead) hop->dead = 0;  // the link came back while no daemon was there to say so
  const __u32 frames = skb->cb[kTicketLabelAndFrames] & kFramesMask;
  const __u32 octets = skb->cb[kTicketPayload] + frames * hop->pushed * kEntrySize;
  addTraffic(tallyAt(hop->tally), frames, octets);
  if (tunnelCountsAtEgress(hop)) countForTunnel(hop, frames, octets);
  if (hop->trafficClass != 0) setClass(skb, hop, frames, octets);
}

// Linux takes one VLAN tag off before the filters. If that is a priority tag, it takes further ones
// off after them. Returns the length of those in front of a label stack, or one of these.
enum { kUnlabelled = -1, kTooManyTags = -2 };
__noinline int priorityTags(struct __sk_buff* skb, __u32 start) {
  for (int length = 0; length < kMostTags * kTagSize; length += kTagSize) {
    __be16 tag[2] = {};  // its id, and the type of what follows
    if (bpf_skb_load_bytes(skb, start + length, tag, sizeof tag) < 0 ||
        (bpf_ntohs(tag[0]) & kVlanIdMask) != 0)
      return kUnlabelled;
    if (tag[1] == bpf_htons(ETH_P_MPLS_UC)) return length + kTagSize;
    if (!isVlan(tag[1])) return kUnlabelled;
  }
  return kTooManyTags;
}

// `start` is where the link's header ends.
static __always_inline int receive(struct __sk_buff* skb, __u32 start, bool canCopy) {
  int tags = 0;
  if (skb->protocol != bpf_htons(ETH_P_MPLS_UC)) {
    if (!isVlan(skb->protocol)) return TC_ACT_UNSPEC;
    tags = priorityTags(skb, start);
    if (tags < 0) return tags == kUnlabelled ? TC_ACT_UNSPEC : TC_ACT_SHOT;
  }
  return takeIn(skb, start + tags, canCopy && tags == 0);
}

// What these do not drop, they leave to the filters after them.

SEC("tc")
int mpls_in_ether(struct __sk_buff* skb) { return receive(skb, ETH_HLEN, true); }

// On other links the header may have any length, GRE's for one. wire_len was taken without it.
SEC("tc")
int mpls_in_other(struct __sk_buff* skb) {
  return receive(skb, skb->len > skb->wire_len ? skb->len - skb->wire_len : 0, false);
}

SEC("tc")
int mpls_in_tunnel(struct __sk_buff* skb) {
  const struct LabelEntry* route = inletAt(skb->ifindex, 0);
  return route ? startLsp(skb, route) : TC_ACT_SHOT;
}

SEC("tc")
int mpls_out(struct __sk_buff* skb) {
  if (hasTicket(skb)) countOut(skb);
  return TC_ACT_UNSPEC;
}

char kLicense[] SEC("license") = "Dual MIT/GPL";
