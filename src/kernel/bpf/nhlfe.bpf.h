// Applies a list of NHLFEs to a packet: ECMP selection, checks, policing and replication.
#pragma once

#include "exceptions.bpf.h"
#include "multipath_hash.bpf.h"
#include "packet_meta.bpf.h"

enum Outcome {
  kForward,
  kKernelDrops,  // pass it on: the kernel drops it, unless a link is back and we do not know yet
  kDrop,         // the program must drop it
  kTaken,        // it is an echo request for this router, and has arrived
};

// An echo request must meet all that the traffic meets, the incoming link's later filters included.
// So where it can, it is left to the kernel's pop, and takeEndedEchoRequest() gets it on lo.
static __always_inline bool isTakenAfterPop(const struct __sk_buff* skb,
                                            const struct NhlfeEntry* nhlfe) {
  return nhlfe->link == kLoopback && skb->ifindex != kLoopback;
}

// Counts an error or a discard if the packet cannot leave by this NHLFE. Mirrors the kernel.
// `isFirst` is false for the later branches of a packet that is replicated.
static __always_inline enum Outcome checkNhlfe(struct __sk_buff* skb, const struct Packet* packet,
                                               const struct NhlfeEntry* nhlfe, bool isFirst) {
  const __u32 frames = packet->frames;
  const __u32 out = nhlfe->slot != 0 ? nhlfe->slot : packet->slot;
  if ((packet->entry & kTtlMask) <= 1U + nhlfe->extraDecrement) {
    if (isFirst) noteException(skb, packet, kExpired, 0);
    return addErrors(out, frames), kDrop;
  }
  if ((nhlfe->flags & kEndsHere) && !isTakenAfterPop(skb, nhlfe) &&
      takeLabelledEchoRequest(skb, packet))
    return kTaken;
  if ((nhlfe->flags & kOnlyIp) && (nhlfe->pushed != 0 || !(packet->entry & kBottomOfStack)))
    return addErrors(out, frames), kDrop;
  if (nhlfe->dead) return addDiscards(out, frames), kKernelDrops;
  __u32 mtu = 0;
  bpf_check_mtu(skb, nhlfe->link, &mtu, 0, 0);
  const __u32 growth = (nhlfe->pushed - 1) * kEntrySize;
  if (packet->longest + growth > mtu) {
    noteException(skb, packet, kTooBig, mtu - growth);
    return addErrors(out, frames), kKernelDrops;
  }
  if ((packet->entry & kBottomOfStack) && nhlfe->pushed == 0 && !packet->bearsIp) {
    return addErrors(packet->slot, frames), kKernelDrops;
  }
  if (nhlfe->policer != 0 &&
      !conforms(nhlfe->policer, packet->longest + growth, packet->octets + frames * growth)) {
    return addDiscards(out, frames), kDrop;
  }
  // The LSP may end with this pop to a host, or go on to a router that sends us no labels. So an
  // echo request goes both to the daemon and to the next hop.
  if (nhlfe->pushed == 0 && !(nhlfe->flags & kEndsHere) && !(flagsOf(nhlfe->link) & kHooked))
    takeLabelledEchoRequest(skb, packet);
  return kForward;
}

// While Linux resolves a next hop, it queues the packets, and it drops them unseen if that fails.
// Returns the flag for the packet's metadata.
static __always_inline __u32 noteWaiting(const struct NhlfeEntry* nhlfe, __u32 frames) {
  struct StatsSlot* slot = flagsOf(nhlfe->link) & kResolving ? slotAt(nhlfe->slot) : NULL;
  if (!slot) return 0;
  __sync_fetch_and_add(&slot->waiting, frames);
  return kWaits;
}

// A tunnel counts what its out-segment sends. With none, or with replication, it counts at ingress.
static __always_inline bool tunnelCountsAtEgress(const struct NhlfeEntry* nhlfe) {
  return nhlfe->slot != 0 && !(nhlfe->flags & kIsCopy);
}

static __always_inline void countForTunnel(const struct NhlfeEntry* nhlfe, __u32 frames,
                                           __u32 octets) {
  if ((nhlfe->tunnelSlots[0] | nhlfe->tunnelSlots[1]) == 0) return;
  addTraffic(slotAt(nhlfe->tunnelSlots[0]), frames, octets);
  addTraffic(slotAt(nhlfe->tunnelSlots[1]), frames, octets);
}

static __always_inline void countSent(const struct NhlfeEntry* nhlfe, __u32 frames, __u32 octets) {
  addTraffic(slotAt(nhlfe->slot), frames, octets);
  if (tunnelCountsAtEgress(nhlfe)) countForTunnel(nhlfe, frames, octets);
}

static __always_inline void countTunnelIn(const struct NhlfeEntry* nhlfe,
                                          const struct Packet* packet, bool forwarded) {
  if (!forwarded) {
    addDiscards(nhlfe->tunnelSlots[0], packet->frames);
    addDiscards(nhlfe->tunnelSlots[1], packet->frames);
  } else if (!tunnelCountsAtEgress(nhlfe)) {
    countForTunnel(nhlfe, packet->frames, packet->octets);
  }
}

// A walk along a plain list, which ends at the live NHLFE that has `wanted` live ones before it.
struct Walk {
  __u32 id;
  __u32 alive;
  __u32 wanted;
};

// The verifier goes through every turn of a loop, but through a global function only once. So a
// long walk is made of short ones, each of which returns whether to go on.
enum { kShortWalk = 16 };
__noinline int walkOn(struct Walk* walk) {
  if (!walk) return false;
  for (int count = 0; count < kShortWalk; ++count) {
    const struct NhlfeEntry* nhlfe = nhlfeAt(walk->id);
    if (!nhlfe) return walk->id = 0, false;
    walk->alive += 1U - nhlfe->dead;
    if (walk->alive > walk->wanted) return false;
    walk->id = nhlfe->next;
  }
  return true;
}

static __always_inline void walkTo(struct Walk* walk, __u32 first, __u32 wanted) {
  *walk = (struct Walk){.id = first, .wanted = wanted};
  for (int count = 0; count <= kMaxNhlfes / kShortWalk && walkOn(walk); ++count) {
  }
}

// The NHLFE that the kernel's ECMP will pick for this packet; zero if none is alive.
__noinline __u32 chooseNhlfe(struct __sk_buff* skb, __u32 start, __u32 firstNhlfe) {
  struct Walk walk;
  walkTo(&walk, firstNhlfe, kMaxNhlfes);
  const __u32 alive = walk.alive;
  if (alive == 0) return 0;
  walkTo(&walk, firstNhlfe, multipathHash(skb, start) % alive);
  return walk.id;
}

// Leaves the packet to the kernel's route for its own label.
static __always_inline int sendPlain(struct __sk_buff* skb, const struct Packet* packet, __u32 id,
                                     const struct NhlfeEntry* nhlfe, bool needsSpare) {
  const enum Outcome outcome = checkNhlfe(skb, packet, nhlfe, true);
  countTunnelIn(nhlfe, packet, outcome == kForward || outcome == kTaken);
  if (outcome == kTaken) countSent(nhlfe, 1, packet->octets - kEntrySize);
  if (outcome == kDrop || outcome == kTaken) return TC_ACT_SHOT;
  if (nhlfe->extraDecrement != 0) writeTop(skb, packet, packet->entry - nhlfe->extraDecrement);
  // A shaper may cut a GSO packet into new packets without metadata, so count it as sent now.
  if (needsSpare && packet->frames > 1 && outcome == kForward) {
    countSent(nhlfe, packet->frames,
              packet->octets + packet->frames * (nhlfe->pushed - 1) * kEntrySize);
    id |= kCounted;
  } else if (outcome == kForward) {
    id |= noteWaiting(nhlfe, packet->frames);
  }
  skb->tstamp = 0;  // as clearReceiveTime(), since the outgoing link may lack our program
  // A packet for a dead link gets metadata too: if the link is back, egress is the first to know.
  writeMeta(skb, packet, id);
  return TC_ACT_UNSPEC;
}

// The state of a pass along a steered list. A copy is made only once a later NHLFE turns up, so
// that the original packet can take the last NHLFE.
struct Replication {
  struct Packet packet;
  __u32 share;
  __u32 next;
  __u32 previous;      // the latest NHLFE of the share
  __u32 pending;       // the NHLFE that has not had its packet yet, and perhaps kWaits
  __u32 anyForwarded;  // among the NHLFEs with the same tunnel as `previous`
};

static __always_inline bool setPrivateLabel(struct __sk_buff* skb, const struct Packet* packet,
                                            __u32 id, __u32 flags) {
  const struct NhlfeEntry* nhlfe = nhlfeAt(id & kNhlfeMask);
  if (!nhlfe ||
      !writeTop(skb, packet, withLabel(packet->entry, nhlfe->privateLabel) - nhlfe->extraDecrement))
    return false;
  skb->tstamp = 0;
  writeMeta(skb, packet, id | flags);
  return true;
}

// Handles one NHLFE. Returns false at the end of the list.
__noinline int replicateNext(struct __sk_buff* skb, struct Replication* state) {
  if (!state) return false;
  const __u32 id = state->next;
  const struct NhlfeEntry* nhlfe = nhlfeAt(id);
  if (!nhlfe) return false;
  state->next = nhlfe->next;
  if (nhlfe->share != state->share) return true;
  // The branches of one in-segment may belong to different tunnels.
  const struct NhlfeEntry* previous = nhlfeAt(state->previous);
  if (previous && (previous->tunnelSlots[0] != nhlfe->tunnelSlots[0] ||
                   previous->tunnelSlots[1] != nhlfe->tunnelSlots[1])) {
    countTunnelIn(previous, &state->packet, state->anyForwarded);
    state->anyForwarded = false;
  }
  state->previous = id;
  const enum Outcome outcome = checkNhlfe(skb, &state->packet, nhlfe, !previous);
  if (outcome == kForward || outcome == kTaken) state->anyForwarded = true;
  if (outcome == kTaken) countSent(nhlfe, 1, state->packet.octets - kEntrySize);
  if (outcome == kDrop || outcome == kTaken) return true;
  const struct NhlfeEntry* pending = nhlfeAt(state->pending & kNhlfeMask);
  if (pending && (!setPrivateLabel(skb, &state->packet, state->pending, kSteered) ||
                  bpf_clone_redirect(skb, kLoopback, BPF_F_INGRESS) != 0)) {
    addDiscards(pending->slot, state->packet.frames);
  }
  state->pending = outcome == kForward ? id | noteWaiting(nhlfe, state->packet.frames) : id;
  return true;
}

// Sends the packet to each NHLFE of one share, under its private label. Copies enter by lo, and
// with `byLoopback` the original does too. Otherwise it is on lo already, and skips later filters.
__noinline int sendSteered(struct __sk_buff* skb, const struct Packet* packet, __u32 firstNhlfe,
                           __u32 share, __u32 byLoopback) {
  if (!packet) return TC_ACT_SHOT;
  struct Replication state = {.packet = *packet, .share = share, .next = firstNhlfe};
  for (int count = 0; count < kMaxNhlfes && replicateNext(skb, &state); ++count) {
  }
  const struct NhlfeEntry* nhlfe = nhlfeAt(state.previous);
  if (nhlfe) countTunnelIn(nhlfe, &state.packet, state.anyForwarded);
  if (!setPrivateLabel(skb, &state.packet, state.pending, byLoopback ? kSteered : 0))
    return TC_ACT_SHOT;
  return byLoopback ? bpf_redirect(kLoopback, BPF_F_INGRESS) : TC_ACT_OK;
}
