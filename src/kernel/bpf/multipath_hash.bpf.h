// The ECMP hash by which Linux picks among the live next hops of an MPLS route: Jenkins's lookup3
// over up to four labels, then the IP addresses and protocol. Two next hops may differ only in
// their neighbour, which a packet does not show, so the programs must repeat the kernel's choice.
#pragma once

#include "packet.bpf.h"

struct Lookup3 {
  __u32 a, b, c;
};

static __always_inline __u32 rotate(__u32 word, unsigned bits) {
  return word << bits | word >> (32 - bits);
}

static __always_inline struct Lookup3 lookup3Start(__u32 seed, __u32 words, __u32 a, __u32 b,
                                                   __u32 c) {
  const __u32 base = 0xdeadbeefU + words * 4 + seed;
  return (struct Lookup3){base + a, base + b, base + c};
}

static __always_inline void mixStep(__u32* x, const __u32* y, __u32* z, __u32 add, unsigned bits) {
  *x = (*x - *y) ^ rotate(*y, bits);
  *z += add;
}

static __always_inline void lookup3Mix(struct Lookup3* s) {
  mixStep(&s->a, &s->c, &s->c, s->b, 4);
  mixStep(&s->b, &s->a, &s->a, s->c, 6);
  mixStep(&s->c, &s->b, &s->b, s->a, 8);
  mixStep(&s->a, &s->c, &s->c, s->b, 16);
  mixStep(&s->b, &s->a, &s->a, s->c, 19);
  mixStep(&s->c, &s->b, &s->b, s->a, 4);
}

static __always_inline __u32 fold(__u32 x, __u32 y, unsigned bits) {
  return (x ^ y) - rotate(y, bits);
}

static __always_inline __u32 lookup3End(struct Lookup3 s) {
  s.c = fold(s.c, s.b, 14);
  s.a = fold(s.a, s.c, 11);
  s.b = fold(s.b, s.a, 25);
  s.c = fold(s.c, s.b, 16);
  s.a = fold(s.a, s.c, 4);
  s.b = fold(s.b, s.a, 14);
  return fold(s.c, s.b, 24);
}

static __always_inline __u32 hashWord(__u32 word, __u32 seed) {
  return lookup3End(lookup3Start(seed, 1, word, 0, 0));
}

static __always_inline __u32 hashIpv6Address(const __u32* words, __u32 seed) {
  struct Lookup3 state = lookup3Start(seed, 4, words[0], words[1], words[2]);
  lookup3Mix(&state);
  state.a += words[3];
  return lookup3End(state);
}

static __always_inline __u32 hashPayload(struct __sk_buff* skb, __u32 at, __u32 hash) {
  __u32 words[10] = {};
  const __u8* bytes = (const __u8*)words;
  if (!readWords(skb, at, words, 5)) return hash;
  if (bytes[0] >> 4 == 4) {
    return lookup3End(lookup3Start(hash, 3, bpf_ntohl(words[3]), bpf_ntohl(words[4]), bytes[9]));
  }
  if (bytes[0] >> 4 != 6 || !readWords(skb, at, words, 10)) return hash;
  return hashWord(bytes[6], hashIpv6Address(&words[6], hashIpv6Address(&words[2], hash)));
}

__noinline __u32 multipathHash(struct __sk_buff* skb, __u32 at) {
  enum { kLabelsHashed = 4, kEntropyIndicator = 7, kFirstUnreserved = 16 };
  __u32 hash = 0;
  bool entropyFollows = false;
  for (int depth = 0; depth < kLabelsHashed; ++depth) {
    __u32 entry = 0;
    if (!readWords(skb, at, &entry, 1)) break;
    at += sizeof entry;
    entry = bpf_ntohl(entry);
    if (entry >> 12 >= kFirstUnreserved) {
      hash = hashWord(entry >> 12, hash);
      if (entropyFollows) break;
    }
    if (entry >> 12 == kEntropyIndicator) entropyFollows = true;
    if (entry & 0x100) return hashPayload(skb, at, hash);
  }
  return hash;
}
