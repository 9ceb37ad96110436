// From a packet's list of hops to the kernel: choosing, policing and copying.
#pragma once

#include "packet_meta.bpf.h"
// It needs libbpf's headers first.
#include "multipath_hash.bpf.h"

enum Fate {
  kGoes,
  kDoomed,   // the kernel will drop it, unless a link is back and the daemon has not said so
  kRefused,  // the kernel must not have it
};

// Counts the packet if it is not going to leave by this hop. The checks follow the kernel's.
static __always_inline enum Fate fateOn(struct __sk_buff* skb, const struct Packet* packet,
                                        const struct NhlfeEntry* hop) {
  const __u32 frames = packet->frames;
  const __u32 out = hop->slot != 0 ? hop->slot : packet->slot;
  if ((packet->entry & kTtlMask) <= 1U + hop->extraDecrement)
    return addErrors(out, frames), kRefused;
  if ((hop->flags & kOnlyIp) && (hop->pushed != 0 || !(packet->entry & kBottomOfStack)))
    return addErrors(out, frames), kRefused;
  if (hop->dead) return addDiscards(out, frames), kDoomed;
  __u32 mtu = 0;
  bpf_check_mtu(skb, hop->link, &mtu, 0, 0);
  const __u32 growth = (hop->pushed - 1) * kEntrySize;
  if (packet->longest + growth > mtu) return addErrors(out, frames), kDoomed;
  if ((packet->entry & kBottomOfStack) && hop->pushed == 0 && !packet->bearsIp) {
    return addErrors(packet->slot, frames), kDoomed;
  }
  if (hop->policer != 0 &&
      !conforms(hop->policer, packet->longest + growth, packet->octets + frames * growth)) {
    return addDiscards(out, frames), kRefused;
  }
  return kGoes;
}

// A tunnel counts what its out-segment sends. One that has none, or several, counts what comes in.
static __always_inline bool tunnelCountsAtEgress(const struct NhlfeEntry* hop) {
  return hop->slot != 0 && !(hop->flags & kIsCopy);
}

static __always_inline void countForTunnel(const struct NhlfeEntry* hop, __u32 frames,
                                           __u32 octets) {
  if ((hop->tunnelSlots[0] | hop->tunnelSlots[1]) == 0) return;
  addTraffic(slotAt(hop->tunnelSlots[0]), frames, octets);
  addTraffic(slotAt(hop->tunnelSlots[1]), frames, octets);
}

static __always_inline void countSent(const struct NhlfeEntry* hop, __u32 frames, __u32 octets) {
  addTraffic(slotAt(hop->slot), frames, octets);
  if (tunnelCountsAtEgress(hop)) countForTunnel(hop, frames, octets);
}

static __always_inline void tellTunnel(const struct NhlfeEntry* hop, const struct Packet* packet,
                                       bool goes) {
  if (!goes) {
    addDiscards(hop->tunnelSlots[0], packet->frames);
    addDiscards(hop->tunnelSlots[1], packet->frames);
  } else if (!tunnelCountsAtEgress(hop)) {
    countForTunnel(hop, packet->frames, packet->octets);
  }
}

// The next hop that the kernel will give this packet; zero if none is alive.
__noinline __u32 chooseHop(struct __sk_buff* skb, __u32 start, __u32 firstHop) {
  __u32 alive = 0;
  const struct NhlfeEntry* hop = nhlfeAt(firstHop);
  for (int count = 0; hop && count < kMaxHops; ++count, hop = nhlfeAt(hop->next)) {
    alive += 1U - hop->dead;
  }
  if (alive == 0) return 0;
  __u32 skip = multipathHash(skb, start) % alive;
  __u32 id = firstHop;
  for (int count = 0; count < kMaxHops && (hop = nhlfeAt(id)); ++count, id = hop->next) {
    if (skip < 1U - hop->dead) return id;
    skip -= 1U - hop->dead;
  }
  return 0;
}

// Leaves the packet to the route at its own label.
static __always_inline int sendPlain(struct __sk_buff* skb, const struct Packet* packet, __u32 id,
                                     const struct NhlfeEntry* hop, bool exposed) {
  const enum Fate fate = fateOn(skb, packet, hop);
  tellTunnel(hop, packet, fate == kGoes);
  if (fate == kRefused) return TC_ACT_SHOT;
  if (hop->extraDecrement != 0) writeTop(skb, packet, packet->entry - hop->extraDecrement);
  // A shaper may cut a GSO packet into new ones, which have neither ticket nor spare.
  if (exposed && packet->frames > 1 && fate == kGoes) {
    countSent(hop, packet->frames,
              packet->octets + packet->frames * (hop->pushed - 1) * kEntrySize);
    id |= kCounted;
  }
  skb->tstamp = 0;  // as at egress, in case that link cannot have our program
  // Even a packet that looks lost gets a ticket: if the link is back, egress will know first.
  writeMeta(skb, packet, id);
  return TC_ACT_UNSPEC;
}

// The state of a walk along a steered list. Each copy is made only when a later hop turns up, so
// that the packet itself can take the last.
struct Walk {
  struct Packet packet;
  __u32 share;
  __u32 next;
  __u32 seen;     // the latest hop of the share
  __u32 pending;  // the hop that has not had its packet yet
  __u32 anyGoes;  // of the hops that have the tunnel of `seen`
};

static __always_inline bool aim(struct __sk_buff* skb, const struct Packet* packet, __u32 id,
                                __u32 flags) {
  const struct NhlfeEntry* hop = nhlfeAt(id);
  if (!hop ||
      !writeTop(skb, packet, withLabel(packet->entry, hop->privateLabel) - hop->extraDecrement))
    return false;
  skb->tstamp = 0;
  writeMeta(skb, packet, id | flags);
  return true;
}

// Returns whether the walk goes on.
__noinline int walkOn(struct __sk_buff* skb, struct Walk* walk) {
  if (!walk) return false;
  const __u32 id = walk->next;
  const struct NhlfeEntry* hop = nhlfeAt(id);
  if (!hop) return false;
  walk->next = hop->next;
  if (hop->share != walk->share) return true;
  // The branches of one in-segment may belong to different tunnels.
  const struct NhlfeEntry* seen = nhlfeAt(walk->seen);
  if (seen && (seen->tunnelSlots[0] != hop->tunnelSlots[0] ||
               seen->tunnelSlots[1] != hop->tunnelSlots[1])) {
    tellTunnel(seen, &walk->packet, walk->anyGoes);
    walk->anyGoes = false;
  }
  walk->seen = id;
  const enum Fate fate = fateOn(skb, &walk->packet, hop);
  if (fate == kRefused) return true;
  if (fate == kGoes) walk->anyGoes = true;
  const struct NhlfeEntry* pending = nhlfeAt(walk->pending);
  if (pending && (!aim(skb, &walk->packet, walk->pending, kSteered) ||
                  bpf_clone_redirect(skb, kLoopback, BPF_F_INGRESS) != 0)) {
    addDiscards(pending->slot, walk->packet.frames);
  }
  walk->pending = id;
  return true;
}

// Gives each hop of one share the packet under its private label. Copies enter by lo, and with
// `byLoopback` the packet itself does too. Otherwise it is on lo, and no later filter gets it.
__noinline int sendSteered(struct __sk_buff* skb, const struct Packet* packet, __u32 firstHop,
                           __u32 share, __u32 byLoopback) {
  if (!packet) return TC_ACT_SHOT;
  struct Walk walk = {.packet = *packet, .share = share, .next = firstHop};
  for (int count = 0; count < kMaxHops && walkOn(skb, &walk); ++count) {
  }
  const struct NhlfeEntry* hop = nhlfeAt(walk.seen);
  if (hop) tellTunnel(hop, &walk.packet, walk.anyGoes);
  if (!aim(skb, &walk.packet, walk.pending, byLoopback ? kSteered : 0)) return TC_ACT_SHOT;
  return byLoopback ? bpf_redirect(kLoopback, BPF_F_INGRESS) : TC_ACT_OK;
}
