// The memory that the eBPF programs and the daemon share. This header is read as C and as C++.
//
// There are three arrays: labels, next hops and tallies. Each is cut into pages that the daemon
// adds as it needs them and maps into its own memory, so that neither a packet nor a GET pays for
// a hash or a system call. Entry zero of the hops and the tallies stands for "none".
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
  kHopPages = 256,
  kTallyPages = 256,
  kMaxHops = 255,  // of one route, as in the kernel
};

struct LabelEntry {
  __u32 tally;  // of the in-segment; zero: the label is not counted
  __u32 onlyFrom;
  __u32 firstHop;
  __u32 unused;
};

// The hops of a label form a list, which is replaced as a whole. Only `dead` changes in place.
struct HopEntry {
  __u32 label;
  __u32 next;
  __u32 link;
  __u32 tally;  // of the out-segment
  __u32 topLabel;
  __u16 pushed;
  __u16 dead;
};

struct Tally {
  __u64 octets;
  __u64 packets;
  __u32 errors;
  __u32 discards;
  // The rest is the daemon's alone. In entry zero, `since` is the end of the last gap in counting.
  __s64 since;  // nanoseconds of CLOCK_MONOTONIC
  __u8 direction;
  __u8 indexSize;  // zero: the entry is free
  char index[24];
  __u32 labelPages;  // in entry zero: a bit for each page of labels that may exist
};
// NOLINTEND(modernize-*,cppcoreguidelines-avoid-c-arrays)
