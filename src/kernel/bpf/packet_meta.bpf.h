// The packet metadata tells the egress program which NHLFE the ingress program chose.
//
// It is in skb->cb, where other packets hold arbitrary scratch data, so its last word is a digest
// that validates the rest. skb->mark is the operator's, and skb->tc_index is overwritten by any
// later filter that accepts the packet. A qdisc or another program may overwrite skb->cb too. So
// the outgoing labels never depend on the metadata, and on a link where other software runs between
// our programs, a spare copy of the metadata is kept in a map.
#pragma once

#include "packet.bpf.h"

enum { kMetaLabelAndFrames, kMetaNhlfe, kMetaPayload, kMetaOrigin, kMetaDigest };
enum { kMetaWords = 5, kFramesMask = 0xfff, kNoNhlfe = kNhlfePages * kPageEntries };

// Flags in the word of the NHLFE's id. The programs of earlier versions know the first three.
enum {
  kSteered = 1 << 30,     // we wrote its private label, so it may pass
  kViaStandIn = 1 << 29,  // it is taking a stand-in route to lo
  kPopped = 1 << 28,      // a label was popped; low bits: pops left, and the original TTL
  kHasSpare = 1 << 27,
  kCounted = 1 << 26,  // ingress has already counted it as sent
  kFullTtl = 1 << 25,  // it starts an LSP with TTL 255, which the private route has lowered
  kWaits = 1 << 24,    // its out-segment counts it as waiting
  kNhlfeMask = kWaits - 1,
  kPopsShift = 8,
};

static __always_inline __u32 digestOf(const struct __sk_buff* skb) {
  return (skb->cb[kMetaLabelAndFrames] * 0x9e3779b1U + skb->cb[kMetaNhlfe] * 0x85ebca6bU +
          skb->cb[kMetaPayload] * 0xc2b2ae35U + skb->cb[kMetaOrigin] * 0x27d4eb2fU) |
         1U;
}

static __always_inline bool hasMeta(const struct __sk_buff* skb) {
  return skb->cb[kMetaDigest] == digestOf(skb) && skb->cb[kMetaNhlfe] != 0;
}

static __always_inline void setMetaNhlfe(struct __sk_buff* skb, __u32 nhlfe) {
  skb->cb[kMetaNhlfe] = nhlfe;
  skb->cb[kMetaDigest] = digestOf(skb);
}

static __always_inline void writeMeta(struct __sk_buff* skb, const struct Packet* packet,
                                      __u32 nhlfe) {
  const __u32 frames = packet->frames;
  skb->cb[kMetaLabelAndFrames] =
      (packet->entry & ~kFramesMask) | (frames < kFramesMask ? frames : kFramesMask);
  skb->cb[kMetaPayload] = packet->octets - frames * kEntrySize;
  skb->cb[kMetaOrigin] = packet->origin;
  setMetaNhlfe(skb, nhlfe | packet->metaFlags);
}

struct SpareMeta {
  __u32 words[kMetaWords];
  __u32 link;
  __u32 tail;
};

// Spare copies, keyed by the address of the packet's sk_buff. That of a dropped packet stays until
// the address is used again on that link, or the map needs the room.
struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 1 << 15);
  __type(key, __u64);
  __type(value, struct SpareMeta);
} mpls_spares_v1 SEC(".maps");

// The last octets of a packet, which forwarding does not change.
static __always_inline __u32 tailOf(struct __sk_buff* skb) {
  __u32 tail = 0;
  bpf_skb_load_bytes(skb, skb->len - sizeof tail, &tail, sizeof tail);
  return tail;
}

static __always_inline void dropSpare(struct __sk_buff* skb) {
  const __u64 address = (__u64)skb;
  if (bpf_map_lookup_elem(&mpls_spares_v1, &address))
    bpf_map_delete_elem(&mpls_spares_v1, &address);
}

static __always_inline void keepSpare(struct __sk_buff* skb) {
  setMetaNhlfe(skb, skb->cb[kMetaNhlfe] | kHasSpare);
  const __u64 address = (__u64)skb;
  const struct SpareMeta spare = {
      {skb->cb[0], skb->cb[1], skb->cb[2], skb->cb[3], skb->cb[4]}, skb->ifindex, tailOf(skb)};
  bpf_map_update_elem(&mpls_spares_v1, &address, &spare, BPF_ANY);
}

// Restores an outgoing packet's metadata from the spare copy. Returns whether there was one.
static __always_inline bool useSpare(struct __sk_buff* skb) {
  if (!(flagsOf(skb->ingress_ifindex) & kNeedsSpare)) return false;
  const __u64 address = (__u64)skb;
  const struct SpareMeta* spare = bpf_map_lookup_elem(&mpls_spares_v1, &address);
  if (!spare || spare->link != skb->ingress_ifindex || spare->tail != tailOf(skb)) return false;
  skb->cb[0] = spare->words[0];
  skb->cb[1] = spare->words[1];
  skb->cb[2] = spare->words[2];
  skb->cb[3] = spare->words[3];
  skb->cb[4] = spare->words[4];
  return true;
}
