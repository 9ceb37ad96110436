// The programs' side of the maps that map_layout.h describes.
#pragma once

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

#include "map_layout.h"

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

PAGED_ARRAY(mpls_labels_v2, struct IlmEntry, kLabelPages);
PAGED_ARRAY(mpls_hops_v2, struct NhlfeEntry, kNhlfePages);
PAGED_ARRAY(mpls_tallies_v2, struct StatsSlot, kStatsPages);

struct {
  __uint(type, BPF_MAP_TYPE_HASH);
  __uint(map_flags, BPF_F_NO_PREALLOC);
  __uint(max_entries, kMaxPerLinkEntries);
  __type(key, struct IlmKey);
  __type(value, struct IlmEntry);
} mpls_inlets_v2 SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_LPM_TRIE);
  __uint(map_flags, BPF_F_NO_PREALLOC);
  __uint(max_entries, kMaxFtnEntries);
  __type(key, struct FtnKey);
  __type(value, struct FtnSlots);
} mpls_ftn_v1 SEC(".maps");

struct {
  __uint(type, BPF_MAP_TYPE_HASH);
  __uint(map_flags, BPF_F_NO_PREALLOC);
  __uint(max_entries, kMaxNarrowRules);
  __type(key, struct NarrowKey);
  __type(value, struct NarrowRule);
} mpls_narrow_v1 SEC(".maps");

// Nonzero for each link, modulo kLinkSlots, whose own list of FTN rules has ever had an entry.
struct {
  __uint(type, BPF_MAP_TYPE_ARRAY);
  __uint(max_entries, kLinkSlots);
  __type(key, __u32);
  __type(value, __u32);
} mpls_lists_v1 SEC(".maps");

// This is a global variable, since that is read in half the time of a map entry.
volatile struct LinkTable mpls_links SEC(".data.links_v1");

static __always_inline __u32 flagsOf(__u32 link) { return mpls_links.flags[link % kLinkSlots]; }

static __always_inline void* entryOf(void* pages, __u32 id) {
  const __u32 number = id >> kPageShift;
  const __u32 place = id & (kPageEntries - 1);
  void* page = bpf_map_lookup_elem(pages, &number);
  return page ? bpf_map_lookup_elem(page, &place) : NULL;
}

static __always_inline struct IlmEntry* ilmEntryAt(__u32 label) {
  return entryOf(&mpls_labels_v2, label);
}

static __always_inline struct NhlfeEntry* nhlfeAt(__u32 id) {
  return id ? entryOf(&mpls_hops_v2, id) : NULL;
}

static __always_inline struct StatsSlot* slotAt(__u32 id) {
  return id ? entryOf(&mpls_tallies_v2, id) : NULL;
}

static __always_inline struct IlmEntry* perLinkEntryAt(__u32 link, __u32 label) {
  const struct IlmKey key = {link, label};
  return bpf_map_lookup_elem(&mpls_inlets_v2, &key);
}

static __always_inline void addTraffic(struct StatsSlot* slot, __u32 frames, __u32 octets) {
  if (!slot) return;
  __sync_fetch_and_add(&slot->counts.packets, frames);
  __sync_fetch_and_add(&slot->counts.octets, octets);
}

static __always_inline void addErrors(__u32 id, __u32 frames) {
  struct StatsSlot* slot = slotAt(id);
  if (slot) __sync_fetch_and_add(&slot->counts.errors, frames);
}

static __always_inline void addDiscards(__u32 id, __u32 frames) {
  struct StatsSlot* slot = slotAt(id);
  if (slot) __sync_fetch_and_add(&slot->counts.discards, frames);
}

// Whether the policer lets a packet pass; if so, the packet is charged. Only `firstFrame` must fit
// the burst, or a large GSO packet could never pass. The excess delays later packets.
__noinline int conforms(__u32 id, __u32 firstFrame, __u32 octets) {
  struct StatsSlot* slot = slotAt(id);
  if (!slot) return true;
  struct Bucket* policer = &slot->policer;
  const __u64 now = bpf_ktime_get_ns() * kTicksPerNanosecond;
  const __u64 cost = ticksToSend(octets, policer->kbps);
  const __u64 due = policer->due;
  if (due <= now) {
    if (__sync_val_compare_and_swap(&policer->due, due, now + cost) == due) return true;
  } else if (due - now + ticksToSend(firstFrame, policer->kbps) > policer->burst) {
    return false;
  }
  __sync_fetch_and_add(&policer->due, cost);
  return true;
}
