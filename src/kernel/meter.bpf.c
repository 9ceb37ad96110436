// Counts labelled packets by segment. The kernel still does all the forwarding.
//
// At ingress, a packet is counted for the in-segment of its top label, and what the kernel is about
// to drop is counted as an error or discard. The rest get a ticket, which travels in the packet's
// control block, through any wait for ARP, to egress. Only there is a packet counted as sent, and
// only with a ticket, which keeps out head-end traffic that happens to bear the same label.
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/in.h>
#include <linux/pkt_cls.h>
#include <stdbool.h>
// clang-format off
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_endian.h>
// clang-format on

#include "meter_layout.h"
#include "multipath_hash.bpf.h"

enum {
  kLoopback = 1,
  kEntrySize = 4,  // of a label stack entry
  kBottomOfStack = 0x100,
  kDeepestStack = 64,
  kShortestPayload = 12,  // that the kernel will take the last label off
};

#define PAGED_ARRAY(name, Entry, pages)       \
  struct name##_page {                        \
    __uint(type, BPF_MAP_TYPE_ARRAY);         \
    __uint(map_flags, BPF_F_MMAPABLE);        \
    __uint(max_entries, kPageEntries);        \
    __uint(key_size, sizeof(__u32));          \
    __uint(value_size, sizeof(Entry));        \
  };                                          \
  struct {                                    \
    __uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS); \
    __uint(max_entries, pages);               \
    __type(key, __u32);                       \
    __array(values, struct name##_page);      \
  } name SEC(".maps")

PAGED_ARRAY(mpls_labels_v1, struct LabelEntry, kLabelPages);
PAGED_ARRAY(mpls_hops_v1, struct HopEntry, kHopPages);
PAGED_ARRAY(mpls_tallies_v1, struct Tally, kTallyPages);

static __always_inline void* entryOf(void* pages, __u32 id) {
  const __u32 number = id >> kPageShift;
  const __u32 place = id & (kPageEntries - 1);
  void* page = bpf_map_lookup_elem(pages, &number);
  return page ? bpf_map_lookup_elem(page, &place) : NULL;
}

static __always_inline struct LabelEntry* labelAt(__u32 label) {
  return entryOf(&mpls_labels_v1, label);
}

static __always_inline struct HopEntry* hopAt(__u32 id) {
  return id ? entryOf(&mpls_hops_v1, id) : NULL;
}

static __always_inline struct Tally* tallyAt(__u32 id) {
  return id ? entryOf(&mpls_tallies_v1, id) : NULL;
}

// The ticket is skb->cb, which nothing between ingress and egress uses. On other packets it holds
// anybody's scratch data, so its last word is a digest that vouches for the rest. skb->mark is the
// operator's, and skb->tc_index is overwritten by any later filter that accepts the packet.
enum { kTicketLabelAndFrames, kTicketHop, kTicketPayload, kTicketOrigin, kTicketDigest };
enum { kFramesMask = 0xfff, kNoHop = kHopPages * kPageEntries };

static __always_inline __u32 digestOf(const struct __sk_buff* skb) {
  return (skb->cb[kTicketLabelAndFrames] * 0x9e3779b1U + skb->cb[kTicketHop] * 0x85ebca6bU +
          skb->cb[kTicketPayload] * 0xc2b2ae35U + skb->cb[kTicketOrigin] * 0x27d4eb2fU) |
         1U;
}

static __always_inline bool hasTicket(const struct __sk_buff* skb) {
  return skb->cb[kTicketDigest] == digestOf(skb) && skb->cb[kTicketHop] != 0;
}

static __always_inline void issueTicket(struct __sk_buff* skb, __u32 label, __u32 hop, __u32 frames,
                                        __u32 payload, __u32 origin) {
  skb->cb[kTicketLabelAndFrames] = label << 12 | (frames < kFramesMask ? frames : kFramesMask);
  skb->cb[kTicketHop] = hop;
  skb->cb[kTicketPayload] = payload;
  skb->cb[kTicketOrigin] = origin;
  skb->cb[kTicketDigest] = digestOf(skb);
}

// The length of the headers that each frame of a GSO packet will repeat, from its first label on.
// Global functions like this one are verified once, which keeps their loops cheap to load.
__noinline __u32 repeatedHeaders(struct __sk_buff* skb, __u32 start) {
  __u32 at = start;
  for (int depth = 0; depth < kDeepestStack; ++depth) {
    __u32 entry = 0;
    if (bpf_skb_load_bytes(skb, at, &entry, sizeof entry) < 0) return 0;
    at += kEntrySize;
    if (bpf_ntohl(entry) & kBottomOfStack) break;
  }
  __u8 bytes[14] = {};
  if (bpf_skb_load_bytes(skb, at, bytes, sizeof bytes) < 0) return 0;
  const bool ipv4 = bytes[0] >> 4 == 4;
  __u8 protocol = ipv4 ? bytes[9] : bytes[6];
  at += ipv4 ? (bytes[0] & 0xf) * 4 : 40;
  for (int extension = 0; extension < 4; ++extension) {
    if (bpf_skb_load_bytes(skb, at, bytes, sizeof bytes) < 0) break;
    if (protocol == IPPROTO_TCP) return at + (bytes[12] >> 4) * 4 - start;
    if (ipv4 || (protocol != 0 && protocol != 43 && protocol != 60)) break;  // IPv6's own headers
    protocol = bytes[0];
    at += (bytes[1] + 1) * 8;
  }
  return at + 8 - start;  // UDP
}

// The next hop that the kernel will give this packet; zero if none is alive.
__noinline __u32 chooseHop(struct __sk_buff* skb, __u32 start, __u32 firstHop) {
  __u32 alive = 0;
  const struct HopEntry* hop = hopAt(firstHop);
  for (int count = 0; hop && count < kMaxHops; ++count, hop = hopAt(hop->next)) {
    alive += 1U - hop->dead;
  }
  if (alive == 0) return 0;
  __u32 skip = multipathHash(skb, start) % alive;
  __u32 id = firstHop;
  for (int count = 0; count < kMaxHops && (hop = hopAt(id)); ++count, id = hop->next) {
    if (skip < 1U - hop->dead) return id;
    skip -= 1U - hop->dead;
  }
  return 0;
}

// Whether the packet that is leaving is one that this hop sends.
static __always_inline bool leavesBy(struct __sk_buff* skb, const struct HopEntry* hop) {
  if (hop->link != skb->ifindex) return false;
  if (hop->pushed == 0) return true;
  __u32 entry = 0;
  bpf_skb_load_bytes_relative(skb, 0, &entry, sizeof entry, BPF_HDR_START_NET);
  return bpf_ntohl(entry) >> 12 == hop->topLabel;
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

// Has the kernel drop the packet, and count it as a lookup failure: no route can have this label.
static __always_inline void disown(struct __sk_buff* skb, __u32 start, __u32 entry) {
  const __u32 unroutable = bpf_htonl(entry | 0xfffff000U);
  bpf_skb_store_bytes(skb, start, &unroutable, sizeof unroutable, BPF_F_RECOMPUTE_CSUM);
}

// The top label stack entry, and in `version` the first four bits after it.
static __always_inline bool readTop(struct __sk_buff* skb, __u32 start, __u32* entry,
                                    __u8* version) {
  const __u8* data = (const __u8*)(long)skb->data;
  if (start == ETH_HLEN && data + ETH_HLEN + kEntrySize + 1 <= (const __u8*)(long)skb->data_end) {
    *entry = bpf_ntohl(*(const __u32*)(data + ETH_HLEN));
    *version = data[ETH_HLEN + kEntrySize] >> 4;
    return true;
  }
  __u32 raw = 0;
  __u8 next = 0;
  if (bpf_skb_load_bytes(skb, start, &raw, sizeof raw) < 0) return false;
  bpf_skb_load_bytes(skb, start + kEntrySize, &next, sizeof next);
  *entry = bpf_ntohl(raw);
  *version = next >> 4;
  return true;
}

// `start` is where the label stack begins. The checks follow the kernel's, in its order.
static __always_inline void countIn(struct __sk_buff* skb, __u32 start) {
  // A tagged frame comes by again on its VLAN's link, and one for another host on its macvlan.
  if (skb->pkt_type != PACKET_HOST || (skb->vlan_present && (skb->vlan_tci & 0xfff) != 0)) return;
  // After a pop, the next label is looked up on lo, for a packet that came from elsewhere.
  const __u32 origin =
      skb->ifindex == kLoopback && hasTicket(skb) ? skb->cb[kTicketOrigin] : skb->ifindex;
  skb->cb[kTicketDigest] = 0;

  __u32 entry = 0;
  __u8 version = 0;
  if (!readTop(skb, start, &entry, &version)) return;
  const struct LabelEntry* route = labelAt(entry >> 12);
  struct Tally* in = route ? tallyAt(route->tally) : NULL;
  if (!in) {
    // Explicit null has no segment, but the label beneath it must still learn the origin.
    if (!(entry & kBottomOfStack)) issueTicket(skb, 0, kNoHop, 0, 0, origin);
    return;
  }
  if (route->onlyFrom != 0 && route->onlyFrom != origin) return disown(skb, start, entry);

  const __u32 length = skb->len - start;
  __u32 frames = 1;
  __u32 octets = length;
  __u32 longest = length;
  const __u32 frameSize = skb->gso_size;
  if (frameSize != 0) {
    const __u32 headers = repeatedHeaders(skb, start);
    if (headers != 0 && length > headers + frameSize) {
      frames = (length - headers + frameSize - 1) / frameSize;
      octets += (frames - 1) * headers;
      longest = headers + frameSize;
    }
  }
  __sync_fetch_and_add(&in->packets, frames);
  __sync_fetch_and_add(&in->octets, octets);

  __u32 id = route->firstHop;
  const struct HopEntry* hop = hopAt(id);
  if (hop && hop->next != 0) {
    id = chooseHop(skb, start, id);
    hop = hopAt(id);
  }
  if (!hop) return (void)__sync_fetch_and_add(&in->discards, frames);
  if ((entry & 0xff) <= 1) return (void)__sync_fetch_and_add(&in->errors, frames);

  __u32 mtu = 0;
  bpf_check_mtu(skb, hop->link, &mtu, 0, 0);
  const bool oversize = longest - kEntrySize + hop->pushed * kEntrySize > mtu;
  if (hop->dead || oversize) {
    struct Tally* out = tallyAt(hop->tally);
    if (!out) out = in;
    __sync_fetch_and_add(hop->dead ? &out->discards : &out->errors, frames);
  } else if ((entry & kBottomOfStack) && hop->pushed == 0) {
    if ((version != 4 && version != 6) || length < kEntrySize + kShortestPayload) {
      return (void)__sync_fetch_and_add(&in->errors, frames);
    }
    if (hop->tally == 0) return;  // it is an IP packet for this router now
  }

  // Even a packet that looks lost gets a ticket: if the link is back, egress will know first.
  issueTicket(skb, entry >> 12, id, frames, octets - frames * kEntrySize, origin);
}

static __always_inline void countOut(struct __sk_buff* skb) {
  // Spent, so that a lower link does not count it again. On lo it goes on to name the origin.
  if (skb->ifindex != kLoopback) skb->cb[kTicketDigest] = 0;
  const __u32 label = skb->cb[kTicketLabelAndFrames] >> 12;
  struct HopEntry* hop = hopAt(skb->cb[kTicketHop]);
  if (!hop || hop->label != label || hop->link != skb->ifindex) hop = hopAt(findHop(skb, label));
  struct Tally* out = hop ? tallyAt(hop->tally) : NULL;
  if (!out) return;
  if (hop->dead) hop->dead = 0;  // the link came back while no daemon was there to say so
  const __u32 frames = skb->cb[kTicketLabelAndFrames] & kFramesMask;
  __sync_fetch_and_add(&out->packets, frames);
  __sync_fetch_and_add(&out->octets, skb->cb[kTicketPayload] + frames * hop->pushed * kEntrySize);
}

// All three leave the verdict to the filters after them.

SEC("tc")
int mpls_in_ether(struct __sk_buff* skb) {
  if (skb->protocol == bpf_htons(ETH_P_MPLS_UC)) countIn(skb, ETH_HLEN);
  return TC_ACT_UNSPEC;
}

// On other links the header may have any length, GRE's for one. wire_len was taken without it.
SEC("tc")
int mpls_in_other(struct __sk_buff* skb) {
  if (skb->protocol == bpf_htons(ETH_P_MPLS_UC)) {
    countIn(skb, skb->len > skb->wire_len ? skb->len - skb->wire_len : 0);
  }
  return TC_ACT_UNSPEC;
}

SEC("tc")
int mpls_out(struct __sk_buff* skb) {
  if (hasTicket(skb)) countOut(skb);
  return TC_ACT_UNSPEC;
}

char kLicense[] SEC("license") = "Dual MIT/GPL";
