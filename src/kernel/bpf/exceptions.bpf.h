// Copies exceptions to the daemon, at a limited rate: packets that have expired or are too big,
// and LSP echo requests. An ordinary packet pays only for the inline tests.
#pragma once

#include "packet.bpf.h"

enum { kEchoPort = 3503, kUdpHeader = 8, kHandleOffset = 8, kShortestCheckGap = 50000000 };

// Each daemon has its own, so the switches are off until it sets them.
volatile struct OamState mpls_oam SEC(".data.oam_v1");

struct {
  __uint(type, BPF_MAP_TYPE_RINGBUF);
  __uint(max_entries, 1 << 19);
} mpls_ring_v1 SEC(".maps");

struct EchoSession {
  __u32 source[4];
  __u32 handle;
};

// A session is steady once two of its requests in a row have been copied while no packet was left.
// A flood thus cannot make its own sessions steady.
struct LastEcho {
  __u64 time;
  __u64 left;  // the count at that time, or kIsSteady
};
static const __u64 kIsSteady = -1;

struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 1 << 13);
  __type(key, struct EchoSession);
  __type(value, struct LastEcho);
} mpls_echoes_v1 SEC(".maps");

// Whether the IP header `at` has a destination in 127/8, or one that begins like ::1.
static __always_inline bool mayBeEchoRequest(struct __sk_buff* skb, __u32 at) {
  __u32 words[7];
  if (!readWords(skb, at, words, 7)) return false;
  return bpf_ntohl(words[0]) >> 28 == 4 ? bpf_ntohl(words[4]) >> 24 == 127 : words[6] == 0;
}

// Returns whether the packet whose IP header is `at` is an echo request.
__noinline int readEchoSession(struct __sk_buff* skb, __u32 at, struct EchoSession* session) {
  __u32 words[11] = {};
  const __u8* bytes = (const __u8*)words;
  if (!session || bpf_skb_load_bytes(skb, at, words, sizeof words) < 0) return false;
  if (bytes[0] >> 4 == 4) {
    if (bytes[16] != 127 || bytes[9] != IPPROTO_UDP || (bpf_ntohl(words[1]) & 0x3fff) != 0)
      return false;
    session->source[0] = words[3];
    at += (bytes[0] & 0xf) * 4;
  } else {
    const bool isMapped = words[8] == bpf_htonl(0xffff) && bytes[36] == 127;
    const bool hasOptions = bytes[6] == 0;
    if (bytes[0] >> 4 != 6 || (words[6] | words[7]) != 0 ||
        !(isMapped || (words[8] == 0 && words[9] == bpf_htonl(1))) ||
        (hasOptions ? bytes[40] : bytes[6]) != IPPROTO_UDP)
      return false;
    __builtin_memcpy(session->source, &words[2], sizeof session->source);
    at += hasOptions ? 48 + bytes[41] * 8 : 40;
  }
  __be16 ports[2] = {};
  bpf_skb_load_bytes(skb, at, ports, sizeof ports);
  bpf_skb_load_bytes(skb, at + kUdpHeader + kHandleOffset, &session->handle, sizeof(__u32));
  return ports[1] == bpf_htons(kEchoPort);
}

// How many thirds of the burst each kind may use, so that its flood takes nothing from later kinds.
// A steady echo session is one such as a continuity check.
enum Precedence { kError = 1, kNewEcho = 2, kSteadyEcho = 3 };

// The generic cell rate algorithm again.
static __always_inline bool isWithinRate(__u64 now, enum Precedence precedence) {
  const __u64 due = mpls_oam.due;
  if (due <= now && __sync_val_compare_and_swap(&mpls_oam.due, due, now + mpls_oam.cost) == due)
    return true;
  if (due > now + mpls_oam.burst * precedence / kSteadyEcho) return false;
  __sync_fetch_and_add(&mpls_oam.due, mpls_oam.cost);
  return true;
}

static __always_inline bool copyToRing(struct __sk_buff* skb, __u32 start,
                                       const struct ExceptionHeader* header, const __u64 room) {
  struct ExceptionHeader* record = bpf_ringbuf_reserve(&mpls_ring_v1, sizeof *header + room, 0);
  if (!record) return false;
  *record = *header;
  __u64 last = opaque((__u64)header->length - 1);
  if (last >= room) last = room - 1;
  bpf_skb_load_bytes(skb, start, record + 1, opaque(last) + 1);
  bpf_ringbuf_submit(record, 0);
  return true;
}

// Returns whether the packet is an exception that the daemon wants, even if it is over the rate.
__noinline int copyException(struct __sk_buff* skb, const struct Packet* packet, __u32 kind,
                             __u32 room) {
  if (!packet) return false;
  // An entry of all zeros gets no answer.
  const bool isLabelled = packet->entry != 0 && kind != kEnded;
  const __u32 at = isLabelled ? endOfLabels(skb, packet->start) : packet->start;
  struct EchoSession session = {};
  const bool isEcho = readEchoSession(skb, at, &session);
  if ((isEcho ? kind == kTooBig : kind >= kArrived) ||
      !(mpls_oam.copies & (isEcho ? kCopyEchoes : kCopyErrors)))
    return false;
  const __u64 now = bpf_ktime_get_ns();
  const struct LastEcho* last = isEcho ? bpf_map_lookup_elem(&mpls_echoes_v1, &session) : NULL;
  struct ExceptionHeader header = {};
  header.time = now;
  header.link = packet->origin;
  header.top = packet->entry;
  header.length = skb->len - packet->start;
  header.room = room;
  header.kind = kind;
  header.isEcho = isEcho;
  header.isLabelled = isLabelled;
  header.onLoopback = skb->ifindex == kLoopback && kind != kEnded;
  const bool hasKeptGap = last && now - last->time >= kShortestCheckGap;
  const bool isSteady =
      last && (last->left == kIsSteady || (hasKeptGap && last->left == mpls_oam.left));
  const struct LastEcho copied = {now, isSteady ? kIsSteady : mpls_oam.left};
  if (!isWithinRate(now, isSteady && hasKeptGap ? kSteadyEcho
                         : isEcho               ? kNewEcho
                                                : kError) ||
      !(isEcho && header.length > kShortCopy
            ? copyToRing(skb, packet->start, &header, kLongCopy)
            : copyToRing(skb, packet->start, &header, kShortCopy))) {
    __sync_fetch_and_add(&mpls_oam.left, 1);
    return true;
  }
  __sync_fetch_and_add(&mpls_oam.copied, 1);
  if (isEcho) bpf_map_update_elem(&mpls_echoes_v1, &session, &copied, BPF_ANY);
  return true;
}

// The caller drops the packet, or leaves that to the kernel.
static __always_inline void noteException(struct __sk_buff* skb, const struct Packet* packet,
                                          enum ExceptionKind kind, __u32 room) {
  if (mpls_oam.copies != 0) copyException(skb, packet, kind, room);
}

// Returns whether a packet whose top label ends here is an echo request, which must then go no
// further. IP would log it as a martian, or even forward it by a default route.
static __always_inline bool takeLabelledEchoRequest(struct __sk_buff* skb,
                                                    const struct Packet* packet) {
  return (mpls_oam.copies & kCopyEchoes) && (packet->entry & kBottomOfStack) &&
         mayBeEchoRequest(skb, packet->start + kEntrySize) &&
         copyException(skb, packet, kArrived, 0);
}
