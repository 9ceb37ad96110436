// The head end: a packet comes out of a tunnel interface, and starts an LSP.
#pragma once

#include "nhlfe.bpf.h"

// The offset of the TTL in a frame; zero for a protocol that tunnels do not carry.
static __always_inline __u32 ttlOffset(__u32 protocol) {
  if (protocol == bpf_htons(ETH_P_IP)) return ETH_HLEN + 8;
  if (protocol == bpf_htons(ETH_P_IPV6)) return ETH_HLEN + 7;
  return protocol == bpf_htons(ETH_P_MPLS_UC) ? ETH_HLEN + 3 : 0;
}

// Lengthens the Ethernet header by one label stack entry.
static __always_inline bool makeRoomForLabel(struct __sk_buff* skb) {
  if (bpf_skb_change_head(skb, kEntrySize, 0) == 0) return true;
  // That helper refuses a packet over some 16,000 octets. Push two VLAN tags instead: the first is
  // written into the packet, and the second stays in the sk_buff, where ID 0 is ignored.
  return bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) == 0 &&
         bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) == 0;
}

// Where IPv6 is forwarded, Linux sends these on each link, from the unspecified address if need be.
static __always_inline bool isOwnListenerReport(struct __sk_buff* skb, __u8 ttl) {
  __u64 source[2] = {1, 1};
  if (ttl == 1 && skb->protocol == bpf_htons(ETH_P_IPV6))
    bpf_skb_load_bytes(skb, ETH_HLEN + 8, source, sizeof source);
  return (source[0] | source[1]) == 0;
}

// An echo request's IP TTL is 1, so a probe names its label's TTL in its destination address.
static __always_inline __u8 labelTtlOf(struct __sk_buff* skb, __u8 ttl) {
  __u32 address[2];
  if (ttl != 1 || !readWords(skb, 0, address, 2)) return ttl;
  return address[0] == bpf_htonl(kProbePrefix) ? bpf_ntohl(address[1]) >> 16 : ttl;
}

// Pushes a label on a packet from a tunnel interface, which has already segmented any GSO packet.
static __always_inline int startLsp(struct __sk_buff* skb, const struct IlmEntry* ilm) {
  const __u32 place = ttlOffset(skb->protocol);
  const bool isLabelled = skb->protocol == bpf_htons(ETH_P_MPLS_UC);
  __u8 ttl = 0;
  if (place == 0 || bpf_skb_load_bytes(skb, place, &ttl, sizeof ttl) < 0) return TC_ACT_SHOT;
  if (isOwnListenerReport(skb, ttl)) return TC_ACT_SHOT;
  ttl = labelTtlOf(skb, ttl);
  const __u32 id = ilm->firstNhlfe;
  const struct NhlfeEntry* nhlfe = nhlfeAt(id);
  const __u32 share = nhlfe && nhlfe->shares > 1 ? bpf_get_hash_recalc(skb) % nhlfe->shares : 0;
  const __be16 header[ETH_HLEN / 2] = {[ETH_ALEN] = bpf_htons(ETH_P_MPLS_UC)};
  if (!nhlfe || skb->gso_size != 0 || !makeRoomForLabel(skb) ||
      bpf_skb_store_bytes(skb, 0, header, sizeof header, 0) != 0) {
    addDiscards(ilm->slot, 1);
    return TC_ACT_SHOT;
  }
  // This router has already decremented the TTL. Add one, which the private route takes off again.
  struct Packet packet = {.start = ETH_HLEN,
                          .entry = ttl < kTtlMask ? ttl + 1U : ttl,
                          .origin = skb->ifindex,
                          .bearsIp = true,
                          .metaFlags = ttl < kTtlMask ? 0 : kFullTtl};
  if (!isLabelled) packet.entry |= kBottomOfStack;
  measure(skb, &packet);
  return sendSteered(skb, &packet, id, share, true);
}
