// The memory that the eBPF programs and the daemon share. This header is read as C and as C++.
//
// There are three arrays: labels, next hops and tallies. Each is cut into pages that the daemon
// adds as it needs them and maps into its own memory, so that neither a packet nor a GET pays for
// a hash or a system call. Entry zero of the hops and the tallies stands for "none". Only what
// depends on the incoming link is in a hash map.
//
// A small table has flags for the links.
//
// A daemon adopts the maps of the one before it by their names. Any change to the layout must
// change the version in those names.
#pragma once

#include <linux/types.h>

// NOLINTBEGIN(modernize-*,cppcoreguidelines-avoid-c-arrays): also C
enum {
  kPageShift = 15,
  kPageEntries = 1 << kPageShift,
  kLabelPages = 32,  // 2^20 labels
  kNhlfePages = 256,
  kStatsPages = 256,
  kMaxNhlfes = 255,  // of one route, as in the kernel
  kMaxPerLinkEntries = 1 << 17,
  kLinkSlots = 4096,
  kTicksPerNanosecond = 16,  // of a policer's clock: at 100 Gbit/s a short packet takes 5 ns
};

enum LinkFlag {
  // Without this an ingress program does nothing. It may be on a link that has left the namespace,
  // or in a block of filters that other links share.
  kHooked = 1,
  kNeedsSpare = 2,   // other software gets the link's packets between our two programs
  kHandingOver = 4,  // a tc filter of ours is still behind the tcx program, and must not count too
};

struct LinkTable {
  // Links whose indexes agree modulo kLinkSlots share a slot, which has the flags of them all.
  __u8 flags[kLinkSlots];
  __u64 namespaceCookie;
};

// The stand-in route of a steered label leads to lo, with this and the label as the Ethernet
// address.
enum { kStandInPrefix = 0x026d };

enum LabelKind {
  kOrdinaryLabel,
  kPerLinkLabel,  // its entries are among the inlets
  kPrivateLabel,
};

struct IlmEntry {
  __u32 slot;  // of the in-segment; zero: the label is not counted
  __u32 onlyFrom;
  __u32 firstNhlfe;
  __u32 policer;  // among the tallies
  __u32 extraPops;
  __u32 kind;
};

struct IlmKey {
  __u32 link;
  __u32 label;  // zero: all that comes out of the end of a tunnel interface
};

enum NhlfeFlag {
  kIsCopy = 1,  // its share has other hops
  kOnlyIp = 2,  // its link drops a packet that still has labels
};

// The hops of a label form a list, which is replaced as a whole. Only `dead` changes in place.
//
// In a plain list they are those of the label's own route, and the kernel picks one. In a steered
// list each has a private label: the flow picks one of the `shares`, and each hop in it gets a
// copy.
struct NhlfeEntry {
  __u32 label;
  __u32 next;
  __u32 link;
  __u32 slot;  // of the out-segment
  __u32 topLabel;
  __u32 privateLabel;  // zero in a plain list
  __u32 policer;
  __u32 tunnelSlots[2];  // of the instance, and of the tunnel as a whole
  __u16 pushed;
  __u16 dead;
  __u8 extraDecrement;
  __u8 share;
  __u8 shares;
  __u8 flags;
  __u32 trafficClass;  // for the top label
};

struct Counts {
  __u64 octets;
  __u64 packets;
  __u32 errors;
  __u32 discards;  // in entry zero: of packets that came with a private label
};

// The generic cell rate algorithm: `due` is when the link would be idle if it ran at `kbps`.
struct Bucket {
  __u64 due;
  __u64 burst;  // how far ahead of the clock that may be
  __u32 kbps;
};

struct StatsSlot {
  union {
    struct Counts counts;
    struct Bucket policer;
  };
  // The rest is the daemon's alone. In entry zero, `since` is the end of the last gap in counting.
  __s64 since;  // nanoseconds of CLOCK_MONOTONIC
  __u8 kind;
  __u8 indexSize;  // zero: the entry is free
  char index[24];
  __u32 labelPages;  // in entry zero: a bit for each page of labels that may exist
};

static inline __u64 ticksToSend(__u64 octets, __u32 kbps) {
  return octets * 8 * 1000000 * kTicksPerNanosecond / kbps;
}
// NOLINTEND(modernize-*,cppcoreguidelines-avoid-c-arrays)
