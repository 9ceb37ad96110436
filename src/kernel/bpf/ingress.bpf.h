// A labelled packet arrives: it is counted for its in-segment, checked, and sent on its way.
#pragma once

#include "loopback.bpf.h"
#include "nhlfe.bpf.h"

// Has the kernel drop the packet, and count it as a lookup failure.
static __always_inline int failLookup(struct __sk_buff* skb, const struct Packet* packet) {
  return writeTop(skb, packet, withLabel(packet->entry, kUnroutable)) ? TC_ACT_UNSPEC : TC_ACT_SHOT;
}

// Has the kernel pop the top label, as it does explicit null, and bring the packet back by lo.
static __always_inline int popOne(struct __sk_buff* skb, const struct Packet* packet,
                                  const struct NhlfeEntry* nhlfe, __u32 popsLeft) {
  if (packet->entry & kBottomOfStack) {
    addErrors(packet->slot, packet->frames);
    countTunnelIn(nhlfe, packet, false);
    return TC_ACT_SHOT;
  }
  if (!writeTop(skb, packet, kTtlMask)) return TC_ACT_SHOT;
  writeMeta(skb, packet, kPopped | (popsLeft - 1) << kPopsShift | (packet->entry & kTtlMask));
  return TC_ACT_OK;
}

// Checks the TTL, then the in-segment's policer. On failure, `verdict` says who drops the packet.
static __always_inline bool checkInSegment(const struct Packet* packet, const struct IlmEntry* ilm,
                                           const struct NhlfeEntry* nhlfe, int* verdict) {
  if ((packet->entry & kTtlMask) <= 1) {
    addErrors(packet->slot, packet->frames);
  } else if (ilm->policer != 0 && !conforms(ilm->policer, packet->longest, packet->octets)) {
    addDiscards(packet->slot, packet->frames);
    *verdict = TC_ACT_SHOT;
  } else {
    return true;
  }
  countTunnelIn(nhlfe, packet, false);
  return false;
}

// Where a packet is, and how far it has come.
struct Arrival {
  bool onLoopback;
  bool needsSpare;
  bool resumed;  // it was counted and admitted on an earlier pass
  bool popped;
  __u32 popsLeft;
};

static __always_inline int forward(struct __sk_buff* skb, struct Packet* packet,
                                   const struct IlmEntry* ilm, const struct Arrival arrival) {
  __u32 id = ilm->firstNhlfe;
  const struct NhlfeEntry* nhlfe = nhlfeAt(id);
  if (nhlfe && nhlfe->next != 0 && nhlfe->privateLabel == 0) {
    id = chooseNhlfe(skb, packet->start, id);
    nhlfe = nhlfeAt(id);
  }
  if (!nhlfe) {
    if (!arrival.resumed || arrival.popped) addDiscards(packet->slot, packet->frames);
    return ilm->kind == kPerLinkLabel || arrival.resumed ? failLookup(skb, packet) : TC_ACT_UNSPEC;
  }
  int verdict = TC_ACT_UNSPEC;
  if (!arrival.resumed && !checkInSegment(packet, ilm, nhlfe, &verdict)) return verdict;
  if (nhlfe->privateLabel == 0) {
    // The label has just stopped being steered. The TTL decrement keeps the packet from looping for
    // ever if the stand-in route stays.
    if (arrival.resumed &&
        (nhlfe->topLabel == kUnroutable || !writeTop(skb, packet, --packet->entry)))
      return addDiscards(packet->slot, packet->frames), TC_ACT_SHOT;
    return sendPlain(skb, packet, id, nhlfe, arrival.needsSpare);
  }
  // The link's other filters and shapers get the packet unchanged, before its stand-in route to lo.
  if (!arrival.onLoopback) return writeMeta(skb, packet, kViaStandIn), TC_ACT_UNSPEC;
  const __u32 pops = arrival.popped ? arrival.popsLeft : ilm->extraPops;
  if (pops != 0) return popOne(skb, packet, nhlfe, pops);
  const __u32 shares = nhlfe->shares;
  return sendSteered(skb, packet, id, shares > 1 ? multipathHash(skb, packet->start) % shares : 0,
                     false);
}

// Takes an echo request that ends with explicit null, or has the router alert label on top.
static __always_inline bool takeReserved(struct __sk_buff* skb, const struct Packet* packet) {
  if (packet->entry >> kLabelShift != kRouterAlert) return takeLabelledEchoRequest(skb, packet);
  return mpls_oam.copies != 0 && copyException(skb, packet, kArrived, 0);
}

static __always_inline int lookUpIlm(struct __sk_buff* skb, struct Packet* packet,
                                     const struct Arrival arrival) {
  if ((packet->entry & kTtlMask) <= 1 && !arrival.resumed) {
    noteException(skb, packet, kExpired, 0);
  } else if (packet->entry >> kLabelShift <= kIpv6ExplicitNull && takeReserved(skb, packet)) {
    return TC_ACT_SHOT;
  }
  const struct IlmEntry* ilm = ilmEntryAt(packet->entry >> kLabelShift);
  if (ilm && ilm->kind == kPrivateLabel) {
    struct StatsSlot* totals = entryOf(&mpls_tallies_v2, 0);
    if (totals) __sync_fetch_and_add(&totals->counts.discards, 1);
    return failLookup(skb, packet);
  }
  if (ilm && ilm->kind == kPerLinkLabel) {
    ilm = perLinkEntryAt(packet->origin, packet->entry >> kLabelShift);
    if (!ilm) return failLookup(skb, packet);
  }
  if (!ilm || (ilm->slot | ilm->firstNhlfe) == 0) {
    if (arrival.resumed) return failLookup(skb, packet);
    // Explicit null has no in-segment, but the lookup of the next label needs the incoming link.
    if (!(packet->entry & kBottomOfStack)) writeMeta(skb, packet, kNoNhlfe);
    return TC_ACT_UNSPEC;
  }
  if (ilm->onlyFrom != 0 && ilm->onlyFrom != packet->origin) return failLookup(skb, packet);

  packet->slot = ilm->slot;
  measure(skb, packet);
  if (!arrival.resumed) addTraffic(slotAt(packet->slot), packet->frames, packet->octets);
  return forward(skb, packet, ilm, arrival);
}

// A tagged frame is seen again on its VLAN link, and a frame for another host on its macvlan.
static __always_inline bool isForThisLink(const struct __sk_buff* skb) {
  return skb->pkt_type == PACKET_HOST && !(skb->vlan_present && (skb->vlan_tci & kVlanIdMask) != 0);
}

// After PHP, an echo request arrives without a label. `start` is where its IP header begins.
static __always_inline int ingressOfIp(struct __sk_buff* skb, __u32 start) {
  if (!mayBeEchoRequest(skb, start) || !isForThisLink(skb)) return TC_ACT_UNSPEC;
  const struct Packet packet = {.start = start, .origin = skb->ifindex};
  return copyException(skb, &packet, kArrived, 0) ? TC_ACT_SHOT : TC_ACT_UNSPEC;
}

// `start` is where the label stack begins.
static __always_inline int ingressFromLink(struct __sk_buff* skb, __u32 start, bool needsSpare) {
  skb->cb[kMetaDigest] = 0;
  if (!isForThisLink(skb)) return TC_ACT_UNSPEC;
  struct Packet packet = {.origin = skb->ifindex};
  if (!readTop(skb, &packet, start)) return TC_ACT_UNSPEC;
  return lookUpIlm(skb, &packet, (struct Arrival){.needsSpare = needsSpare});
}

// A packet comes to lo after a pop, by a stand-in route, or as a copy that we made.
static __always_inline int ingressFromLoopback(struct __sk_buff* skb, bool needsSpare) {
  if (hasMeta(skb) && (skb->cb[kMetaNhlfe] & kSteered)) {
    setMetaNhlfe(skb, skb->cb[kMetaNhlfe] & ~kSteered);  // the next label must not inherit it
    bpf_skb_change_type(skb, PACKET_HOST);
    return TC_ACT_OK;
  }
  const struct Recirculation state = readRecirculation(skb);
  skb->cb[kMetaDigest] = 0;
  if (state.progress != 0) bpf_skb_change_type(skb, PACKET_HOST);
  struct Packet packet = {.origin = state.origin};
  if (skb->pkt_type != PACKET_HOST || !readTop(skb, &packet, ETH_HLEN)) return TC_ACT_UNSPEC;
  struct Arrival arrival = {.onLoopback = true,
                            .needsSpare = needsSpare,
                            .popped = (state.progress & kFramesMask) != 0,
                            .popsLeft = (state.progress & kFramesMask) >> kPopsShift};
  arrival.resumed =
      arrival.popped || (state.progress != 0 && packet.entry >> kLabelShift == kUnroutable);
  if (arrival.resumed) {
    const __u32 ttl = arrival.popped ? state.progress : packet.entry + 1;
    packet.entry =
        (state.progress & ~kFramesMask) | (packet.entry & kBottomOfStack) | (ttl & kTtlMask);
    if (!writeTop(skb, &packet, packet.entry)) return TC_ACT_SHOT;
  }
  return lookUpIlm(skb, &packet, arrival);
}

// Linux strips one VLAN tag before the filters and, if that is a priority tag, more after them.
// Returns the length of the priority tags in front of a label stack, or one of these two values.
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
