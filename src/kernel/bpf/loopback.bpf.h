// The state that a packet carries through lo. It is written in the Ethernet addresses, which lo
// does not use, no qdisc changes, and no neighbour can choose.
#pragma once

#include "packet_meta.bpf.h"

struct Recirculation {
  __u32 origin;  // the original incoming link
  // Zero, or the packet's steered label in the top 20 bits. The low 12 bits are zero just after the
  // stand-in route. After a pop, they hold the pops left and the original TTL.
  __u32 progress;
};

struct __attribute__((packed)) LoopbackAddress {
  __be16 prefix;
  __be32 value;
};

static __always_inline struct Recirculation recirculationOfMeta(const struct __sk_buff* skb) {
  const __u32 nhlfe = skb->cb[kMetaNhlfe];
  const __u32 label = skb->cb[kMetaLabelAndFrames] & ~kFramesMask;
  struct Recirculation state = {.origin = skb->cb[kMetaOrigin]};
  if (nhlfe & kViaStandIn) state.progress = label;
  if (nhlfe & kPopped) state.progress = label | (nhlfe & kFramesMask);
  return state;
}

static __always_inline __u32 readAddress(struct __sk_buff* skb, __u32 at) {
  struct LoopbackAddress address = {};
  bpf_skb_load_bytes(skb, at, &address, sizeof address);
  return address.prefix == bpf_htons(kStandInPrefix) ? bpf_ntohl(address.value) : 0;
}

static __always_inline void writeAddress(struct __sk_buff* skb, __u32 at, __u32 value) {
  const struct LoopbackAddress address = {bpf_htons(kStandInPrefix), bpf_htonl(value)};
  if (value != 0) bpf_skb_store_bytes(skb, at, &address, sizeof address, 0);
}

static __always_inline void writeRecirculation(struct __sk_buff* skb, struct Recirculation state) {
  writeAddress(skb, 0, state.progress);
  writeAddress(skb, ETH_ALEN, state.origin);
}

// During an upgrade, a packet may carry this state only in its metadata.
static __always_inline struct Recirculation readRecirculation(struct __sk_buff* skb) {
  struct Recirculation state = {readAddress(skb, ETH_ALEN), readAddress(skb, 0)};
  if (state.origin == 0 && hasMeta(skb)) {
    const struct Recirculation meta = recirculationOfMeta(skb);
    state.origin = meta.origin;
    if (state.progress == 0) state.progress = meta.progress;
  }
  if (state.origin == 0) state.origin = kLoopback;
  return state;
}
