// A packet leaves: it is counted as sent, and gets the traffic class and TTL that no route can set.
#pragma once

#include "nhlfe.bpf.h"

// Returns `id` if that NHLFE sends the packet that is leaving, and else the id of the next NHLFE.
__noinline __u32 matchOrNext(struct __sk_buff* skb, __u32 id) {
  const struct NhlfeEntry* nhlfe = nhlfeAt(id);
  if (!nhlfe) return 0;
  __u32 entry = 0;
  bpf_skb_load_bytes_relative(skb, 0, &entry, sizeof entry, BPF_HDR_START_NET);
  const bool hasLabel = nhlfe->pushed == 0 || bpf_ntohl(entry) >> kLabelShift == nhlfe->topLabel;
  return nhlfe->link == skb->ifindex && hasLabel ? id : nhlfe->next;
}

// Finds the NHLFE of a packet whose metadata is out of date, because a link or the route changed.
__noinline __u32 findNhlfe(struct __sk_buff* skb, __u32 label) {
  const struct IlmEntry* ilm = ilmEntryAt(label);
  __u32 id = ilm ? ilm->firstNhlfe : 0;
  for (int count = 0; count < kMaxNhlfes; ++count) {
    const __u32 next = matchOrNext(skb, id);
    if (next == id) return id;
    id = next;
  }
  return 0;
}

// The kernel sends every label with class 0. `start` is where the stack should begin.
static __always_inline bool setClassAt(struct __sk_buff* skb, const struct NhlfeEntry* nhlfe,
                                       __u32 start) {
  __u32 entry = 0;
  if (bpf_skb_load_bytes(skb, start, &entry, sizeof entry) < 0 ||
      bpf_ntohl(entry) >> kLabelShift != nhlfe->topLabel)
    return false;
  entry |= bpf_htonl(nhlfe->trafficClass << kClassShift);
  return bpf_skb_store_bytes(skb, start, &entry, sizeof entry, 0) == 0;
}

static __always_inline void setClass(struct __sk_buff* skb, const struct NhlfeEntry* nhlfe,
                                     __u32 frames, __u32 octets) {
  // The octets that are not counted are the link-layer header. For a GSO packet, guess its length.
  if (frames == 1 && setClassAt(skb, nhlfe, skb->len - octets)) return;
  if (!setClassAt(skb, nhlfe, ETH_HLEN)) setClassAt(skb, nhlfe, 0);
}

static __always_inline bool raiseTtlAt(struct __sk_buff* skb, __u32 at, __u8 lowered) {
  __u8 ttl = 0;
  if (bpf_skb_load_bytes(skb, at, &ttl, sizeof ttl) < 0 || ttl++ != lowered) return false;
  return bpf_skb_store_bytes(skb, at, &ttl, sizeof ttl, 0) == 0;
}

// Undoes the private route's TTL decrement. `start` is where the link-layer header ends.
__noinline int raiseTtl(struct __sk_buff* skb, __u32 start, __u32 pushed, __u32 lowered) {
  enum { kMostPushed = 30, kIpv4Ttl = 8, kIpv4Checksum = 10, kIpv6Ttl = 7 };
  for (__u32 label = 0; label < pushed && label < kMostPushed; ++label)
    raiseTtlAt(skb, start + label * kEntrySize + 3, lowered);
  if (pushed != 0) return 0;
  if (skb->protocol == bpf_htons(ETH_P_IPV6)) raiseTtlAt(skb, start + kIpv6Ttl, lowered);
  if (skb->protocol == bpf_htons(ETH_P_IP) && raiseTtlAt(skb, start + kIpv4Ttl, lowered))
    bpf_l3_csum_replace(skb, start + kIpv4Checksum, 0, bpf_htons(1 << 8), sizeof(__be16));
  return 0;
}

// Returns false if the daemon has given the packet up, and counted it as a discard.
static __always_inline bool endWaiting(const struct NhlfeEntry* nhlfe, __s32 frames) {
  struct StatsSlot* slot = slotAt(nhlfe->slot);
  if (!slot || __sync_fetch_and_add(&slot->waiting, -frames) >= frames) return true;
  __sync_fetch_and_add(&slot->waiting, frames);
  return frames > 1;  // this may be a piece of a GSO packet, whose first piece took the count
}

static __always_inline int countAtEgress(struct __sk_buff* skb) {
  const __u32 meta = skb->cb[kMetaNhlfe];
  const __u32 label = skb->cb[kMetaLabelAndFrames] >> kLabelShift;
  struct NhlfeEntry* nhlfe = meta & kPopped ? NULL : nhlfeAt(meta & kNhlfeMask);
  const __u32 frames = skb->cb[kMetaLabelAndFrames] & kFramesMask;
  if (!nhlfe || nhlfe->label != label || nhlfe->link != skb->ifindex) {
    nhlfe = nhlfeAt(findNhlfe(skb, label));
  } else if ((meta & kWaits) && !endWaiting(nhlfe, frames)) {
    return TC_ACT_SHOT;
  }
  if (!nhlfe) return TC_ACT_UNSPEC;
  if (nhlfe->dead) nhlfe->dead = 0;  // the link came back while no daemon was there to say so
  const __u32 octets = skb->cb[kMetaPayload] + frames * nhlfe->pushed * kEntrySize;
  if (!(meta & kCounted)) countSent(nhlfe, frames, octets);
  if (nhlfe->trafficClass != 0) setClass(skb, nhlfe, frames, octets);
  if (meta & kFullTtl)
    raiseTtl(skb, skb->len - octets, nhlfe->pushed, kTtlMask - 1 - nhlfe->extraDecrement);
  return TC_ACT_UNSPEC;
}

// Returns whether an IP packet on lo, whose metadata names its popped label, is an echo request.
static __always_inline bool takeEndedEchoRequest(struct __sk_buff* skb) {
  if (!(mpls_oam.copies & kCopyEchoes) || !mayBeEchoRequest(skb, ETH_HLEN)) return false;
  const __u32 label = skb->cb[kMetaLabelAndFrames] & ~kFramesMask;
  const struct Packet packet = {.start = ETH_HLEN,
                                .entry = label | kBottomOfStack | kTtlMask,
                                .origin = skb->cb[kMetaOrigin]};
  return copyException(skb, &packet, kEnded, 0);
}

// Whether the packet has valid metadata, in skb->cb or restored from the spare copy.
static __always_inline bool findMeta(struct __sk_buff* skb) {
  if (!hasMeta(skb) && !useSpare(skb)) return false;
  if (skb->cb[kMetaNhlfe] & kHasSpare) dropSpare(skb);
  return true;
}

// MPLS forwarding keeps the time at which a packet was received. The fq qdisc takes that for the
// time to send it, decades after the boot, and drops the packet.
static __always_inline void clearReceiveTime(struct __sk_buff* skb) {
  enum { kBitsOfAnyUptime = 60 };
  if (skb->ingress_ifindex != 0 && skb->tstamp >> kBitsOfAnyUptime != 0) skb->tstamp = 0;
}
