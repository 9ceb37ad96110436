// The ticket tells the egress program which hop a packet was counted for.
//
// It is in skb->cb, where other packets hold anybody's scratch data, so its last word is a digest
// that vouches for the rest. skb->mark is the operator's, and skb->tc_index is overwritten by any
// later filter that accepts the packet. A queue or another program on the way may overwrite skb->cb
// too. So the labels that a packet leaves with never depend on the ticket, and on a link where
// other software comes between our programs, a spare copy is kept in a map.
#pragma once

#include "packet.bpf.h"

enum { kMetaLabelAndFrames, kMetaNhlfe, kMetaPayload, kMetaOrigin, kMetaDigest };
enum { kMetaWords = 5, kFramesMask = 0xfff, kNoNhlfe = kNhlfePages * kPageEntries };

// Flags beside the hop, or in place of it. The programs of earlier versions know the first three.
enum {
  kSteered = 1 << 30,     // its private label is ours, and may pass
  kViaStandIn = 1 << 29,  // it is taking a stand-in route to lo
  kPopped = 1 << 28,      // it has lost a label. Below: the pops still to come, and its first TTL
  kHasSpare = 1 << 27,
  kCounted = 1 << 26,  // as sent, at ingress already
  kFullTtl = 1 << 25,  // it starts an LSP with TTL 255, which the private route has lowered
  kNhlfeMask = kFullTtl - 1,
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

// By the address of the packet's sk_buff. Those of packets that were dropped on the way stay until
// the address is used again on that link, or the room is needed.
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

// Gives a packet that is leaving its ticket back. Returns whether it had one.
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
