// A packet leaves that an IP route has put into an LSP. Policy rules chose that route, and leave no
// trace, so this finds the FTN rule again among those that use the packet's link and labels.
#pragma once

#include "packet.bpf.h"

enum { kMostPushedLabels = 30, kIpv4Header = 20, kIpv6Header = 40, kLastPort = 0xffff };

enum Likeness {
  kUnlike,
  kLoose,  // the packet may have matched before source NAT or fragmentation changed it
  kExact,
};

struct Search {
  __u32 header[kIpv6Header / 4];
  __u64 digest;  // of the link and the labels
  __u32 at;      // of the IP header, counted from the first label
  __u32 isIpv6;
  __u32 hasFlow;
  struct Flow flow;
  struct NarrowKey key;
  __u32 end;  // of the places to try
  __u32 likeness;
  struct FtnSlots found;
};

static __always_inline bool readNetwork(struct __sk_buff* skb, __u32 at, void* into,
                                        const __u32 size) {
  return bpf_skb_load_bytes_relative(skb, at, into, size, BPF_HDR_START_NET) == 0;
}

static __always_inline __u64 wordsInHostOrder(__u32 high, __u32 low) {
  return (__u64)bpf_ntohl(high) << 32 | bpf_ntohl(low);
}

// Skips the extension headers, and returns where the next header begins.
static __always_inline __u32 readIpv6Protocol(struct __sk_buff* skb, __u32 at, struct Flow* flow) {
  enum { kHopByHop = 0, kRouting = 43, kFragment = 44, kOptions = 60, kMostExtensions = 8 };
  for (int count = 0; count < kMostExtensions && !flow->isFragment; ++count) {
    const __u8 kind = flow->protocol;
    __u8 extension[2] = {};
    if ((kind != kHopByHop && kind != kRouting && kind != kFragment && kind != kOptions) ||
        !readNetwork(skb, at, extension, sizeof extension))
      break;
    flow->isFragment = kind == kFragment;
    flow->protocol = extension[0];
    at += (extension[1] + 1) * 8;
  }
  return at;
}

// Reads the fields as Linux does for policy rules.
__noinline int readFlow(struct __sk_buff* skb, struct Search* search) {
  if (!search) return 0;
  const __u32* words = search->header;
  struct Flow* flow = &search->flow;
  const __u32 first = bpf_ntohl(words[0]);
  __u32 at = search->at;
  if (search->isIpv6) {
    flow->source[0] = wordsInHostOrder(words[2], words[3]);
    flow->source[1] = wordsInHostOrder(words[4], words[5]);
    flow->destination[0] = wordsInHostOrder(words[6], words[7]);
    flow->destination[1] = wordsInHostOrder(words[8], words[9]);
    flow->dscp = first >> 22 & 0x3f;
    flow->protocol = bpf_ntohl(words[1]) >> 8;
    at = readIpv6Protocol(skb, at + kIpv6Header, flow);
  } else {
    flow->source[0] = wordsInHostOrder(words[3], 0);
    flow->destination[0] = wordsInHostOrder(words[4], 0);
    flow->dscp = first >> 18 & 0x3f;
    flow->protocol = bpf_ntohl(words[2]) >> 16;
    flow->isFragment = (bpf_ntohl(words[1]) & 0x3fff) != 0;
    at += (first >> 24 & 0xf) * 4;
  }
  __be16 ports[2] = {};
  if (!flow->isFragment) readNetwork(skb, at, ports, sizeof ports);
  flow->sourcePort = ports[0] != 0 ? bpf_ntohs(ports[0]) : kLastPort;
  flow->destinationPort = ports[1] != 0 ? bpf_ntohs(ports[1]) : kLastPort;
  flow->hasPorts = flow->protocol == IPPROTO_TCP || flow->protocol == IPPROTO_UDP ||
                   flow->protocol == IPPROTO_SCTP;
  search->hasFlow = true;
  return 0;
}

static __always_inline bool isNotAbove(const __u64* one, const __u64* other) {
  return one[0] < other[0] || (one[0] == other[0] && one[1] <= other[1]);
}

static __always_inline enum Likeness likenessOf(const struct Flow* flow,
                                                const struct NarrowRule* rule,
                                                bool mayBeTranslated) {
  const struct Flow* first = &rule->first;
  const struct Flow* last = &rule->last;
  if ((first->protocol != kAnyValue && first->protocol != flow->protocol) ||
      (first->dscp != kAnyValue && first->dscp != flow->dscp) || first->hasPorts > flow->hasPorts ||
      !isNotAbove(first->destination, flow->destination) ||
      !isNotAbove(flow->destination, last->destination))
    return kUnlike;
  if (flow->destinationPort < first->destinationPort ||
      flow->destinationPort > last->destinationPort)
    return flow->isFragment ? kLoose : kUnlike;
  if (flow->sourcePort >= first->sourcePort && flow->sourcePort <= last->sourcePort &&
      isNotAbove(first->source, flow->source) && isNotAbove(flow->source, last->source))
    return kExact;
  return mayBeTranslated || flow->isFragment ? kLoose : kUnlike;
}

// Tries the next narrow rule. This and the next function return whether the search goes on.
__noinline int tryNarrowRule(struct Search* search) {
  if (!search || search->key.place >= search->end) return false;
  const struct NarrowKey key = search->key;  // Linux 6.1 takes no key from an argument
  const struct NarrowRule* rule = bpf_map_lookup_elem(&mpls_narrow_v1, &key);
  ++search->key.place;
  if (!rule) return true;
  // An operator's own routes may lead into a tunnel interface too, and must not count for a rule.
  const enum Likeness likeness = likenessOf(&search->flow, rule, search->at != 0);
  if (likeness > search->likeness) {
    search->likeness = likeness;
    search->found = rule->entry;
  }
  return likeness != kExact;
}

__noinline int tryNarrowRules(struct Search* search) {
  for (int count = 0; count < kScanWidth; ++count) {
    if (!tryNarrowRule(search)) return false;
  }
  return true;
}

// Returns whether one of the first `count` narrow rules of a digest matches exactly.
__noinline int searchNarrowRules(struct __sk_buff* skb, struct Search* search, __u64 digest,
                                 __u32 count) {
  if (!search) return false;
  if (!search->hasFlow) readFlow(skb, search);
  search->key = (struct NarrowKey){{digest, digest >> 32}, 0};
  search->end = count;
  for (int turn = 0; turn < kScanWidth && tryNarrowRules(search); ++turn) {
  }
  return search->likeness == kExact;
}

// Returns whether one of a list's rules matches exactly.
static __always_inline bool searchList(struct __sk_buff* skb, struct Search* search, __u32 list) {
  const __u64 digest = digestOfList(search->digest, list, search->isIpv6);
  const __u32* words = search->header;
  struct FtnKey key = {kDigestBits + 32, {digest, digest >> 32}, {words[4]}};
  if (search->isIpv6)
    key = (struct FtnKey){
        kDigestBits + 128, {digest, digest >> 32}, {words[6], words[7], words[8], words[9]}};
  const struct FtnSlots* entry = bpf_map_lookup_elem(&mpls_ftn_v1, &key);
  if (!entry) return false;
  if (entry->narrowAhead != 0 && searchNarrowRules(skb, search, digest, entry->narrowAhead))
    return true;
  if (entry->slot == 0) return false;
  search->likeness = kExact;
  search->found = *entry;
  return true;
}

// A VLAN link without reorder_hdr has put its tag into the frame already.
static __always_inline bool leavesLabelled(struct __sk_buff* skb) {
  __be16 type = skb->protocol;
  if (isVlan(type)) bpf_skb_load_bytes(skb, ETH_HLEN + kTagSize - sizeof type, &type, sizeof type);
  return type == bpf_htons(ETH_P_MPLS_UC);
}

// No rule takes a multicast, broadcast or link-local packet, but a tunnel interface may send some.
static __always_inline bool staysOnLink(const struct Search* search) {
  const __u32 first = bpf_ntohl(search->isIpv6 ? search->header[6] : search->header[4]);
  if (search->isIpv6) return first >> 24 == 0xff || first >> 22 == 0xfe80 >> 6;
  return first >> 28 == 0xe || first >> 16 == 0xa9fe || first == 0xffffffff;
}

// Mixes the labels, if any, into the digest, and reads the IP header.
__noinline int readHeaders(struct __sk_buff* skb, struct Search* search) {
  if (!search) return false;
  __u32 entry = leavesLabelled(skb) ? 0 : bpf_htonl(kBottomOfStack);
  for (int depth = 0; depth < kMostPushedLabels && !(bpf_ntohl(entry) & kBottomOfStack); ++depth) {
    if (!readNetwork(skb, search->at, &entry, sizeof entry)) return false;
    search->at += kEntrySize;
    search->digest = mixDigest(search->digest, bpf_ntohl(entry) >> kLabelShift);
  }
  if (!readNetwork(skb, search->at, search->header, kIpv4Header)) return false;
  const __u32 version = bpf_ntohl(search->header[0]) >> 28;
  search->isIpv6 = version == 6;
  const bool isWhole =
      version == 4 || (version == 6 && readNetwork(skb, search->at, search->header, kIpv6Header));
  return isWhole && (search->at != 0 || !staysOnLink(search));
}

// Does the same in place for the usual frame: Ethernet, one label and IPv4.
static __always_inline bool readUsualHeaders(const struct __sk_buff* skb, struct Search* search) {
  const struct ethhdr* header = (const struct ethhdr*)(long)skb->data;
  const __u32* words = (const __u32*)(header + 1);
  if ((long)(words + 1 + kIpv4Header / 4) > (long)skb->data_end ||
      header->h_proto != bpf_htons(ETH_P_MPLS_UC))
    return false;
  // A frame without an Ethernet header may happen to have that type, but hardly this length too.
  const __u32 entry = bpf_ntohl(words[0]);
  if (!(entry & kBottomOfStack) || bpf_ntohl(words[1]) >> 28 != 4 ||
      (bpf_ntohl(words[1]) & 0xffff) != skb->len - ETH_HLEN - kEntrySize)
    return false;
  for (int word = 0; word < kIpv4Header / 4; ++word) search->header[word] = words[1 + word];
  search->at = kEntrySize;
  search->digest = mixDigest(search->digest, entry >> kLabelShift);
  return true;
}

static __always_inline void countFound(struct __sk_buff* skb, const struct Search* search) {
  const __u32 field =
      search->isIpv6 ? bpf_ntohl(search->header[1]) >> 16 : bpf_ntohl(search->header[0]) & 0xffff;
  struct Packet packet = {.frames = 1, .octets = search->isIpv6 ? field + kIpv6Header : field};
  if (skb->gso_size != 0) {
    if (field == 0) packet.octets = skb->len - ETH_HLEN - search->at;  // too long for the field
    const __u32 start = skb->len - packet.octets;
    const __u32 end = endOfHeaders(skb, start);
    segment(skb, &packet, end != 0 ? end - start : 0);
  }
  const struct FtnSlots* entry = &search->found;
  const __u32 labelled = packet.octets + packet.frames * search->at;
  addTraffic(slotAt(entry->slot), packet.frames, packet.octets);
  addTraffic(slotAt(entry->outSlot), packet.frames, labelled);
  addTraffic(slotAt(entry->tunnelSlots[0]), packet.frames, labelled);
  addTraffic(slotAt(entry->tunnelSlots[1]), packet.frames, labelled);
}

// Counts a packet that has no metadata, and is labelled, enters a tunnel interface or is a probe.
__noinline int countAtHeadEnd(struct __sk_buff* skb) {
  struct Search search = {.digest = mixDigest(0, skb->ifindex)};
  // A tagged packet has been counted on its VLAN link.
  if (skb->vlan_present || (!readUsualHeaders(skb, &search) && !readHeaders(skb, &search)))
    return 0;
  // For policy rules, the router's own packets come from lo. In a VRF, this link is the VRF's.
  const __u32 origin = skb->ingress_ifindex != 0 ? skb->ingress_ifindex : kLoopback;
  const __u32 slot = origin % kLinkSlots;
  const __u32* hasList = bpf_map_lookup_elem(&mpls_lists_v1, &slot);
  if (isOwnPacket(skb)) {
    search.found.outSlot = takeOwnMark(skb);
    search.likeness = kExact;
  } else if (!(hasList && *hasList && searchList(skb, &search, origin)) &&
             !searchList(skb, &search, 0)) {
    searchList(skb, &search, kForeignList);
  }
  if (search.likeness != kUnlike) countFound(skb, &search);
  return 0;
}

// A tunnel interface is known by its address, 02:6d:70:6c:73:01.
static __always_inline bool entersTunnel(const struct __sk_buff* skb) {
  const __be16* header = (const __be16*)(long)skb->data;
  return (long)(header + ETH_HLEN / 2) <= (long)skb->data_end && header[3] == bpf_htons(0x026d) &&
         header[4] == bpf_htons(0x706c) && header[5] == bpf_htons(0x7301);
}
