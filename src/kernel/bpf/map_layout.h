// The memory that the eBPF programs and the daemon share. This header is read as C and as C++.
//
// There are three arrays: the ILM (indexed by label), the NHLFEs and the stats slots. Each is cut
// into pages that the daemon adds on demand and maps into its own memory, so that neither a packet
// nor a GET pays for a hash or a system call. NHLFE zero and stats slot zero stand for "none". Only
// per-link ILM entries are in a hash map. A small table holds flags for the links. FTN entries are
// in a prefix trie, and in a hash map if they compare more than the destination.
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
  // An ingress program does nothing on a link without this flag. That link may have left the
  // namespace, or may only share a tc filter block with one of ours.
  kHooked = 1,
  kNeedsSpare = 2,   // other software may overwrite skb->cb between our two programs
  kHandingOver = 4,  // our old tc filter is still behind the tcx program, and must not count too
  kResolving = 8,    // a next hop on the link is unresolved, so packets may be lost before egress
};

struct LinkTable {
  // Links whose indexes agree modulo kLinkSlots share a slot, which has the flags of them all.
  __u8 flags[kLinkSlots];
  __u64 namespaceCookie;
};

// A steered label's stand-in route leads to lo. Its Ethernet address is this prefix and the label.
enum { kStandInPrefix = 0x026d };

enum LabelKind {
  kOrdinaryLabel,
  kPerLinkLabel,  // it has one entry for each link, in the hash map
  kPrivateLabel,
};

struct IlmEntry {
  __u32 slot;      // of the in-segment; zero: the label is not counted
  __u32 onlyFrom;  // the only link that matches; zero: any
  __u32 firstNhlfe;
  __u32 policer;  // a stats slot
  __u32 extraPops;
  __u32 kind;
};

struct IlmKey {
  __u32 link;
  __u32 label;  // zero: a head end, where `link` is the far end of a tunnel interface
};

enum NhlfeFlag {
  kIsCopy = 1,    // its share has other NHLFEs, so the packet is replicated
  kOnlyIp = 2,    // its link drops a packet that still has labels
  kEndsHere = 4,  // it pops the label into lo or a VRF
};

// The NHLFEs of a label form a list, which is replaced as a whole. Only `dead` changes in place.
//
// A plain list mirrors the next hops of the label's own route, and the kernel picks one (ECMP). In
// a steered list each NHLFE has a private label: the flow's hash picks one of the `shares`, and
// each NHLFE of that share gets a copy.
struct NhlfeEntry {
  __u32 label;
  __u32 next;
  __u32 link;
  __u32 slot;  // of the out-segment
  __u32 topLabel;
  __u32 privateLabel;  // zero in a plain list
  __u32 policer;
  __u32 tunnelSlots[2];  // of the instance, and of the tunnel as a whole
  __u16 pushed;          // how many labels; zero for a plain pop (PHP)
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
  __u32 discards;  // in slot zero: packets that arrived with a private label
};

// The generic cell rate algorithm: `due` is when the link would be idle if it ran at `kbps`.
struct Bucket {
  __u64 due;
  __u64 burst;  // how far `due` may be ahead of the clock
  __u32 kbps;
};

struct StatsSlot {
  union {
    struct Counts counts;
    struct Bucket policer;
  };
  // Only the daemon uses the rest. In slot zero, `since` is the end of the last gap in counting.
  __s64 since;  // nanoseconds of CLOCK_MONOTONIC
  __u8 kind;
  __u8 indexSize;  // zero: the slot is free
  char index[24];
  union {
    __u32 labelPages;  // in slot zero: a bit for each page of the ILM that may exist
    // Packets that were forwarded to a link with kResolving, and have not left yet. The daemon
    // turns them into discards when it knows that they never will.
    __s32 waiting;
  };
};

// An exception is a packet that needs an ICMP error or an echo reply. It is copied to the daemon.
// The last is kArrived for a packet whose only label has been popped.
enum ExceptionKind { kExpired, kTooBig, kArrived, kEnded };
enum { kCopyErrors = 1, kCopyEchoes = 2 };
enum { kShortCopy = 256, kLongCopy = 9600 };  // the first holds 30 labels and what ICMP quotes

struct OamState {
  __u32 copies;  // which exceptions are wanted
  __u64 cost;    // nanoseconds for each of them
  __u64 burst;   // how far `due` may be ahead of the clock
  // A flood must not make other CPUs read `copies` again, so the rest has its own cache line.
  __u64 due __attribute__((aligned(64)));
  __u64 copied;
  __u64 left;
};

// The packet follows, from its top label on.
struct ExceptionHeader {
  __u64 time;  // nanoseconds of CLOCK_MONOTONIC
  __u32 link;
  __u32 top;     // its top stack entry, which steering may have overwritten in the packet
  __u32 length;  // of the whole packet
  __u32 room;    // for kTooBig: the longest packet that would fit, with these labels
  __u8 kind;
  __u8 isEcho;
  __u8 isLabelled;
  __u8 onLoopback;
};

// The daemon's own packets have this skb->priority. Their mark is the stats slot of their
// out-segment or, on lo, the link that they pose as coming from. The egress program resets both.
enum { kOwnPriority = 0x6d706c07, kControlPriority = 7 };
// A probe enters a tunnel interface with a destination address of this prefix, and its label's TTL.
enum { kProbePrefix = 0x026d7474 };

// The packets that an IP route has labelled are counted as they leave. Their entries are keyed by a
// digest of the outgoing link, the labels, the family, and the list of FTN rules.
enum {
  kMaxFtnEntries = 1 << 22,
  kMaxNarrowRules = 1 << 15,
  kScanWidth = 64,  // one digest has at most this many narrow rules, squared
  kDigestBits = 64,
  kForeignList = 0x7fffffff,  // stands for other programs' routes
  kAnyValue = 0xff,           // of a protocol or a DSCP
};

struct FtnKey {
  __u32 bits;
  __u32 digest[2];
  __u32 destination[4];
};

struct FtnSlots {
  __u32 slot;  // of the rule; zero if only narrow rules have this digest
  __u32 outSlot;
  __u32 tunnelSlots[2];
  __u32 narrowAhead;  // how many narrow rules come before it
  __u32 epoch;        // tells which daemon wrote it
};

// A narrow rule compares more than the destination. Those of one digest are numbered from zero.
struct NarrowKey {
  __u32 digest[2];
  __u32 place;
};

// The fields that a rule compares, in host order. An IPv4 address is in the top bits.
struct Flow {
  __u64 source[2];
  __u64 destination[2];
  __u16 sourcePort;
  __u16 destinationPort;
  __u8 protocol;
  __u8 dscp;
  __u8 hasPorts;
  __u8 isFragment;
};

struct NarrowRule {
  struct FtnSlots entry;
  struct Flow first;  // has the protocol and the DSCP, and whether it needs a protocol with ports
  struct Flow last;
};

static inline __u64 mixDigest(__u64 digest, __u32 word) {
  digest = (digest ^ word) * 0x9e3779b97f4a7c15ULL;
  return digest ^ digest >> 32;
}

static inline __u64 digestOfList(__u64 ofLinkAndLabels, __u32 list, __u32 isIpv6) {
  return mixDigest(ofLinkAndLabels, list << 1 | isIpv6) + 1;
}

static inline __u64 ticksToSend(__u64 octets, __u32 kbps) {
  return octets * 8 * 1000000 * kTicksPerNanosecond / kbps;
}
// NOLINTEND(modernize-*,cppcoreguidelines-avoid-c-arrays)
