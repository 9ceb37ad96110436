// Counts labelled packets by segment, and does what the kernel's LFIB cannot. The kernel still does
// all the forwarding.
//
// At ingress, a packet is counted for the in-segment of its top label, and what the kernel is about
// to drop is counted as an error or discard. The rest get a ticket, which travels with the packet,
// through any wait for ARP, to egress. Only there is a packet counted as sent, and only with a
// ticket, which keeps out head-end traffic that happens to bear the same label.
//
// To replicate, to tell links apart, to pop several labels and to start an LSP, a packet is
// steered: it comes to lo, where its top label is changed to private ones, whose routes have one
// next hop each. No packet that brings such a label with it gets past.
//
// What the programs do not drop, they leave to the programs and filters after them. The exception
// is a packet that they have steered on lo.
#include "egress.bpf.h"
#include "head_end.bpf.h"
#include "ingress.bpf.h"

static __always_inline int endIngress(struct __sk_buff* skb, __u32 flags, int verdict) {
  if (verdict != TC_ACT_UNSPEC || !(flags & (kNeedsSpare | kHandingOver))) return verdict;
  // A spare may turn up for the wrong packet, so one that names a route to follow is never kept.
  if ((flags & kNeedsSpare) && hasMeta(skb) && !(skb->cb[kMetaNhlfe] & kViaStandIn)) keepSpare(skb);
  return flags & kHandingOver ? TC_ACT_OK : TC_ACT_UNSPEC;
}

// Returns the link's flags, or zero if its packets are not ours to look at.
static __always_inline __u32 beginIngress(struct __sk_buff* skb) {
  const __u32 flags = flagsOf(skb->ifindex);
  if (flags & kNeedsSpare) dropSpare(skb);  // of an earlier packet at this address
  return flags & kHooked ? flags : 0;
}

// wire_len was taken without the link's header, which may have any length, GRE's for one.
static __always_inline __u32 headerLength(const struct __sk_buff* skb) {
  return skb->len > skb->wire_len ? skb->len - skb->wire_len : 0;
}

// Whether labels follow a plain Ethernet header. A VLAN link without reorder_hdr leaves the tag.
static __always_inline bool isPlainFrame(const struct __sk_buff* skb) {
  const struct ethhdr* header = (const struct ethhdr*)(long)skb->data;
  return (long)(header + 1) <= (long)skb->data_end && header->h_proto == bpf_htons(ETH_P_MPLS_UC);
}

static __always_inline int receive(struct __sk_buff* skb, bool isEthernet) {
  const __u32 flags = beginIngress(skb);
  const __u32 protocol = skb->protocol;
  if (flags == 0 || (protocol != bpf_htons(ETH_P_MPLS_UC) && !isVlan(protocol)))
    return TC_ACT_UNSPEC;
  const bool isPlain = isEthernet && isPlainFrame(skb);
  // The usual case is compiled apart, with constants, which saves a tenth of the time.
  if (isPlain && flags == kHooked && !isVlan(protocol))
    return ingressFromLink(skb, ETH_HLEN, false);
  __u32 start = isPlain ? ETH_HLEN : headerLength(skb);
  if (isVlan(protocol)) {
    const int tags = priorityTags(skb, start);
    if (tags < 0) return tags == kUnlabelled ? TC_ACT_UNSPEC : TC_ACT_SHOT;
    start += tags;
  }
  return endIngress(skb, flags, ingressFromLink(skb, start, flags & kNeedsSpare));
}

static __always_inline int transmit(struct __sk_buff* skb) {
  clearReceiveTime(skb);
  if (!findMeta(skb)) return TC_ACT_UNSPEC;
  skb->cb[kMetaDigest] = 0;  // spent, so that a lower link does not count it again
  countAtEgress(skb);
  return TC_ACT_UNSPEC;
}

SEC("tc")
int mpls_in_ether(struct __sk_buff* skb) { return receive(skb, true); }

SEC("tc")
int mpls_in_other(struct __sk_buff* skb) { return receive(skb, false); }

SEC("tc")
int mpls_in_lo(struct __sk_buff* skb) {
  const __u32 flags = beginIngress(skb);
  if (flags == 0 || skb->protocol != bpf_htons(ETH_P_MPLS_UC)) return TC_ACT_UNSPEC;
  return endIngress(skb, flags, ingressFromLoopback(skb, flags & kNeedsSpare));
}

SEC("tc")
int mpls_in_tunnel(struct __sk_buff* skb) {
  const struct IlmEntry* ilm = perLinkEntryAt(skb->ifindex, 0);
  return ilm ? startLsp(skb, ilm) : TC_ACT_SHOT;
}

SEC("tc")
int mpls_out(struct __sk_buff* skb) { return transmit(skb); }

SEC("tc")
int mpls_out_lo(struct __sk_buff* skb) {
  const bool isLabelled = skb->protocol == bpf_htons(ETH_P_MPLS_UC);
  clearReceiveTime(skb);
  if (!findMeta(skb)) {
    if (isLabelled) writeRecirculation(skb, (struct Recirculation){.origin = skb->ingress_ifindex});
    return TC_ACT_UNSPEC;
  }
  if (isLabelled) writeRecirculation(skb, recirculationOfMeta(skb));
  skb->cb[kMetaDigest] = 0;
  if (!(skb->cb[kMetaNhlfe] & (kViaStandIn | kPopped))) countAtEgress(skb);
  return TC_ACT_UNSPEC;
}

char kLicense[] SEC("license") = "Dual MIT/GPL";
