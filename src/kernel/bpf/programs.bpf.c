// This folder runs in the kernel, on tc hooks, and uses no other folder. It counts labelled packets
// by segment and does what the kernel's LFIB cannot. The kernel still does all the forwarding.
//
// IN: receive() -> ingressFromLink() -> lookUpIlm() in ingress.bpf.h counts a packet for the
// in-segment of its top label. checkInSegment() and checkNhlfe() count errors and discards. The
// packet then carries metadata in skb->cb to egress, through any wait for ARP.
//
// OUT: transmit() -> countAtEgress() in egress.bpf.h counts it for the out-segment. Only packets
// with metadata count there. One that an IP route has labelled has none, and countAtHeadEnd() in
// ftn.bpf.h counts it for its FTN rule and its out-segment.
//
// To replicate, to match on the incoming link, to pop several labels or to start an LSP, a packet
// is "steered": it goes to lo, where its top label becomes a private label, whose route has one
// next hop. A packet that arrives with a private label is always dropped.
//
// OAM: exceptions.bpf.h copies expired and oversize packets, and echo requests, to the daemon.
//
// Later programs and filters get each packet that is not dropped, unless it was steered on lo.
#include "egress.bpf.h"
#include "ftn.bpf.h"
#include "head_end.bpf.h"
#include "ingress.bpf.h"

static __always_inline int endIngress(struct __sk_buff* skb, __u32 flags, int verdict) {
  if (verdict != TC_ACT_UNSPEC || !(flags & (kNeedsSpare | kHandingOver))) return verdict;
  // A spare copy may match the wrong packet, so metadata that directs forwarding never gets one.
  if ((flags & kNeedsSpare) && hasMeta(skb) && !(skb->cb[kMetaNhlfe] & kViaStandIn)) keepSpare(skb);
  return flags & kHandingOver ? TC_ACT_OK : TC_ACT_UNSPEC;
}

// Returns the link's flags, or zero if its packets are not ours to look at.
static __always_inline __u32 beginIngress(struct __sk_buff* skb) {
  const __u32 flags = flagsOf(skb->ifindex);
  if (flags & kNeedsSpare) dropSpare(skb);  // left by an earlier packet at this address
  return flags & kHooked ? flags : 0;
}

// wire_len excludes the link-layer header, which may have any length (on GRE, for example).
static __always_inline __u32 headerLength(const struct __sk_buff* skb) {
  return skb->len > skb->wire_len ? skb->len - skb->wire_len : 0;
}

// Whether the frame has a plain Ethernet header. A VLAN link without reorder_hdr leaves the tag.
static __always_inline bool isPlainFrame(const struct __sk_buff* skb, __be16 protocol) {
  const struct ethhdr* header = (const struct ethhdr*)(long)skb->data;
  return (long)(header + 1) <= (long)skb->data_end && header->h_proto == protocol;
}

static __always_inline int receive(struct __sk_buff* skb, bool isEthernet) {
  const __u32 flags = beginIngress(skb);
  const __u32 protocol = skb->protocol;
  if (flags == 0) return TC_ACT_UNSPEC;
  if (protocol != bpf_htons(ETH_P_MPLS_UC) && !isVlan(protocol)) {
    const bool isIp = protocol == bpf_htons(ETH_P_IP) || protocol == bpf_htons(ETH_P_IPV6);
    if (!(mpls_oam.copies & kCopyEchoes) || !isIp) return TC_ACT_UNSPEC;
    return ingressOfIp(skb,
                       isEthernet && isPlainFrame(skb, protocol) ? ETH_HLEN : headerLength(skb));
  }
  const bool isPlain = isEthernet && isPlainFrame(skb, bpf_htons(ETH_P_MPLS_UC));
  // The usual case is inlined separately, with constants, which saves a tenth of the time.
  if (isPlain && (flags & ~kResolving) == kHooked && !isVlan(protocol))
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
  if (!findMeta(skb)) {
    if (leavesLabelled(skb) || entersTunnel(skb) || isOwnPacket(skb)) countAtHeadEnd(skb);
    return TC_ACT_UNSPEC;
  }
  skb->cb[kMetaDigest] = 0;  // invalidated, so that a lower link does not count it again
  return countAtEgress(skb);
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
    const __u32 origin = isOwnPacket(skb) ? takeOwnMark(skb) : skb->ingress_ifindex;
    if (isLabelled) writeRecirculation(skb, (struct Recirculation){.origin = origin});
    return TC_ACT_UNSPEC;
  }
  if (isLabelled) writeRecirculation(skb, recirculationOfMeta(skb));
  skb->cb[kMetaDigest] = 0;
  if (!(skb->cb[kMetaNhlfe] & (kViaStandIn | kPopped))) countAtEgress(skb);
  return !isLabelled && takeEndedEchoRequest(skb) ? TC_ACT_SHOT : TC_ACT_UNSPEC;
}

char kLicense[] SEC("license") = "Dual MIT/GPL";
