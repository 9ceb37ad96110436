// Reads the current packet, and changes its top label.
#pragma once

#include "maps.bpf.h"

enum {
  kLoopback = 1,
  kRouterAlert = 1,
  kIpv6ExplicitNull = 2,
  kEntrySize = 4,  // of a label stack entry
  kLabelShift = 12,
  kClassShift = 9,
  kBottomOfStack = 0x100,
  kTtlMask = 0xff,
  kUnroutable = 0xfffff,  // no route can have this label
  kDeepestStack = 64,
  kShortestPayload = 12,  // the kernel pops the last label only off this many octets or more
  kTagSize = 4,
  kVlanIdMask = 0xfff,
  kMostTags = 8,
};

static __always_inline bool isVlan(__u32 protocol) {
  return protocol == bpf_htons(ETH_P_8021Q) || protocol == bpf_htons(ETH_P_8021AD);
}

struct Packet {
  __u32 start;    // of the label stack
  __u32 entry;    // the top stack entry, with the label of the packet's ILM entry
  __u32 origin;   // the incoming link
  __u32 slot;     // of its in-segment
  __u32 bearsIp;  // beneath the top label
  __u32 frames;   // after GSO segmentation
  __u32 octets;   // of all those frames, without link-layer headers
  __u32 longest;  // the length of the longest frame
  __u32 metaFlags;
};

// Hides a value's origin from clang. It would otherwise drop a mask or a bound that it can prove
// from another register, and the verifier cannot.
static __always_inline __u64 opaque(__u64 value) {
  if (!__builtin_constant_p(value)) asm volatile("" : "+r"(value));
  return value;
}

// Reads in place where it can, which is much quicker than the helper.
static __always_inline bool readWords(struct __sk_buff* skb, __u32 at, __u32* words,
                                      const int count) {
  const __u32* place = (const __u32*)((long)skb->data + (opaque(at) & 0xff));
  if (at > 0xff || (long)(place + count) > (long)skb->data_end) {
    return bpf_skb_load_bytes(skb, at, words, count * sizeof *words) == 0;
  }
  for (int word = 0; word < count; ++word) words[word] = place[word];
  return true;
}

static __always_inline bool isOwnPacket(const struct __sk_buff* skb) {
  return skb->priority == kOwnPriority && skb->ingress_ifindex == 0;
}

// Returns the mark of one of the daemon's own packets, and hides it from other software.
static __always_inline __u32 takeOwnMark(struct __sk_buff* skb) {
  const __u32 mark = skb->mark;
  skb->mark = 0;
  skb->priority = kControlPriority;
  return mark;
}

// Where the headers end that each frame of a GSO packet will repeat, if its IP header is `at`.
// Global functions like this one are verified once, which keeps their loops cheap to load.
__noinline __u32 endOfHeaders(struct __sk_buff* skb, __u32 at) {
  __u8 bytes[14] = {};
  if (bpf_skb_load_bytes(skb, at, bytes, sizeof bytes) < 0) return 0;
  const bool ipv4 = bytes[0] >> 4 == 4;
  __u8 protocol = ipv4 ? bytes[9] : bytes[6];
  at += ipv4 ? (bytes[0] & 0xf) * 4 : 40;
  for (int extension = 0; extension < 4; ++extension) {
    if (bpf_skb_load_bytes(skb, at, bytes, sizeof bytes) < 0) break;
    if (protocol == IPPROTO_TCP) return at + (bytes[12] >> 4) * 4;
    if (ipv4 || (protocol != 0 && protocol != 43 && protocol != 60)) break;  // IPv6's own headers
    protocol = bytes[0];
    at += (bytes[1] + 1) * 8;
  }
  return at + 8;  // UDP
}

// Where the label stack ends that begins `at`; zero if the packet ends first.
__noinline __u32 endOfLabels(struct __sk_buff* skb, __u32 at) {
  for (int depth = 0; depth < kDeepestStack; ++depth) {
    __u32 entry = 0;
    if (bpf_skb_load_bytes(skb, at, &entry, sizeof entry) < 0) return 0;
    at += kEntrySize;
    if (bpf_ntohl(entry) & kBottomOfStack) break;
  }
  return at;
}

// The length of the headers that each frame of a GSO packet will repeat, from its first label on.
__noinline __u32 repeatedHeaders(struct __sk_buff* skb, __u32 start) {
  const __u32 at = endOfLabels(skb, start);
  const __u32 end = at != 0 ? endOfHeaders(skb, at) : 0;
  return end != 0 ? end - start : 0;
}

// Turns the `octets` of a GSO packet into those of its frames, which each repeat `headers`.
static __always_inline void segment(const struct __sk_buff* skb, struct Packet* packet,
                                    __u32 headers) {
  const __u32 frameSize = skb->gso_size;
  if (headers == 0 || packet->octets <= headers + frameSize) return;
  packet->frames = (packet->octets - headers + frameSize - 1) / frameSize;
  packet->octets += (packet->frames - 1) * headers;
  packet->longest = headers + frameSize;
}

static __always_inline void measure(struct __sk_buff* skb, struct Packet* packet) {
  packet->frames = 1;
  packet->octets = packet->longest = skb->len - packet->start;
  if (skb->gso_size != 0) segment(skb, packet, repeatedHeaders(skb, packet->start));
}

static __always_inline bool readTop(struct __sk_buff* skb, struct Packet* packet, __u32 start) {
  const __u8* data = (const __u8*)(long)skb->data;
  __u32 raw = 0;
  __u8 next = 0;
  if (start == ETH_HLEN && data + ETH_HLEN + kEntrySize + 1 <= (const __u8*)(long)skb->data_end) {
    raw = *(const __u32*)(data + ETH_HLEN);
    next = data[ETH_HLEN + kEntrySize];
  } else {
    if (bpf_skb_load_bytes(skb, start, &raw, sizeof raw) < 0) return false;
    bpf_skb_load_bytes(skb, start + kEntrySize, &next, sizeof next);
  }
  packet->start = start;
  packet->entry = bpf_ntohl(raw);
  packet->bearsIp =
      (next >> 4 == 4 || next >> 4 == 6) && skb->len >= start + kEntrySize + kShortestPayload;
  return true;
}

static __always_inline __u32 withLabel(__u32 entry, __u32 label) {
  return label << kLabelShift | (entry & ((1 << kLabelShift) - 1));
}

static __always_inline bool writeTop(struct __sk_buff* skb, const struct Packet* packet,
                                     __u32 entry) {
  const __u32 raw = bpf_htonl(entry);
  return bpf_skb_store_bytes(skb, packet->start, &raw, sizeof raw, BPF_F_RECOMPUTE_CSUM) == 0;
}
