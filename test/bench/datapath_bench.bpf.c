// The daemon's programs, called one after the other as a forwarded packet meets them.
// BPF_PROG_TEST_RUN cannot give a packet metadata, so egress cannot be run by itself.
#include "bpf/programs.bpf.c"

// Moves the packet on to another of skb->mark labels, far from the last, as mixed traffic would.
static __always_inline void relabel(struct __sk_buff* skb) {
  __u32* entry = (__u32*)((long)skb->data + ETH_HLEN);
  if ((long)(entry + 1) > (long)skb->data_end || skb->mark == 0) return;
  const __u32 label = 16 + ((bpf_ntohl(*entry) >> 12) - 16 + 7919) % skb->mark;
  *entry = bpf_htonl(label << 12 | kBottomOfStack | 64);
}

SEC("tc")
int bench_empty(struct __sk_buff* skb) {
  relabel(skb);
  return TC_ACT_UNSPEC;
}

SEC("tc")
int bench_both(struct __sk_buff* skb) {
  relabel(skb);
  receive(skb, true);
  return transmit(skb);
}
