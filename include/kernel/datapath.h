// The datapath is a set of tc eBPF programs that add what Linux's MPLS lacks: counters, policers
// and steering. The links hold the programs and maps, so those outlive the daemon, and the next
// daemon adopts them.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
#include <variant>
#include <vector>

#include "base/result.h"
#include "kernel/exceptions.h"
#include "kernel/hooks.h"
#include "kernel/route.h"
#include "model/links.h"
#include "model/observed.h"

namespace agentd::kernel {

/// An FTN rule in the list of one link. Other programs' routes all have link zero here.
struct FtnCounter {
  IfIndex list{};
  model::FtnIndex rule{};

  auto operator<=>(const FtnCounter&) const = default;
};

/// Owns stats slots: a resource has policers, and the others have counters.
using StatsOwner =
    std::variant<model::SegmentId, model::TunnelKey, model::ResourceIndex, FtnCounter>;

/// All entries that name the same resource and link share one policer, and so its rate.
struct Policer {
  model::ResourceIndex resource{};
  IfIndex link{};  ///< zero for an ingress policer
  std::uint32_t kbps = 0;
  std::uint32_t burstOctets = 0;
};

struct Nhlfe {
  NextHop next;
  model::Index outSegment{};  ///< none: the LSP ends here
  bool alive = false;
  std::uint32_t ttlDecrement = 0;
  std::uint8_t trafficClass = 0;
  std::optional<Policer> policer{};
  std::optional<model::TunnelKey> tunnel{};  ///< counts for this instance and for instance 0
  /// NHLFEs with private labels are steered: a flow takes one share, and each NHLFE of that share
  /// gets a copy. Shares are numbered from zero, in the order of the NHLFEs.
  std::optional<Label> privateLabel{};
  std::uint8_t share = 0;
  bool onlyIp = false;     ///< the link drops labelled packets, so those count as errors
  bool endsHere = false;   ///< it pops the label into lo or a VRF
  bool isResolved = true;  ///< its next hop is not known to be silent

  bool isUsable() const { return alive && isResolved; }
};

/// What the programs do with the packets of one in-segment, or of one tunnel interface.
struct ForwardingEntry {
  StatsOwner owner;
  /// Packets from any other link do not match. Zero: all match.
  IfIndex onlyFrom{};
  std::int32_t pops = 1;
  std::optional<Policer> policer{};
  absl::InlinedVector<Nhlfe, 1> hops{};  ///< unless steered, in the kernel's order
};

/// Names the packets that an IP route has sent by one link with one label stack, which may be
/// empty.
struct FtnEntryKey {
  NextHop hop;                  ///< without its address, which a packet does not show
  std::optional<IfIndex> list;  ///< none: another program's route
  model::Prefix destination;    ///< for a narrow rule, only its family counts
  /// Numbers the narrow rules, which compare more than the destination, from zero.
  std::optional<std::uint32_t> narrowPlace{};

  bool operator==(const FtnEntryKey&) const = default;
  bool operator<(const FtnEntryKey& other) const {
    if (hop != other.hop) return hop < other.hop;
    return std::tie(list, destination, narrowPlace) <
           std::tie(other.list, other.destination, other.narrowPlace);
  }
};

/// What counts those packets. A packet takes the longest prefix, unless a narrow rule ahead
/// matches.
struct FtnEntry {
  model::FtnIndex rule{};  ///< zero: the entry only leads to the narrow rules
  model::Index outSegment{};
  absl::InlinedVector<model::TunnelKey, 2> tunnels{};
  std::uint32_t narrowAhead = 0;
  std::optional<model::FtnMatch> narrow{};

  bool operator==(const FtnEntry&) const = default;
};

/// An `onlyFrom` that no packet matches.
inline constexpr IfIndex kNoSuchLink{0xffffffff};
inline constexpr size_t kMaxNhlfesPerEntry = 255;

/// The kernel route of a steered label. It brings packets to lo, with the label in their Ethernet
/// address. Without the program on lo, it leads nowhere.
[[nodiscard]] Route standInRoute(Label label);
/// Also true for the stand-in routes of version 0.1.0, which have no address.
[[nodiscard]] bool isStandIn(const Route& route);

/// The programs know the daemon's own packets by this SO_PRIORITY.
inline constexpr int kOwnPacketPriority = 0x6d706c07;
/// The destination address that gives a probe this label TTL as it enters a tunnel interface.
[[nodiscard]] model::Address probeAddress(std::uint8_t ttl);

class Datapath {
 public:
  Datapath() = default;
  Datapath(const Datapath&) = delete;
  Datapath& operator=(const Datapath&) = delete;
  virtual ~Datapath() = default;

  /// Gives `owner` counters, unless it has some. A policer is created on its first use instead.
  [[nodiscard]] virtual Result<> open(const StatsOwner& owner) = 0;
  virtual std::optional<model::SegmentCounters> read(const StatsOwner& owner) const = 0;
  virtual void close(const StatsOwner& owner) = 0;
  virtual std::uint64_t privateLabelDrops() const = 0;

  /// While a link has an unresolved next hop, its out-segments count the packets that wait to
  /// leave.
  virtual void setResolving(IfIndex link, bool resolving) = 0;
  /// Counts those packets as discards, also for `tunnel`. They are dropped if they do come to
  /// leave.
  virtual void discardWaiting(const model::Index& outSegment,
                              std::optional<model::TunnelKey> tunnel) = 0;
  /// The mark that has one of the daemon's own packets counted for an out-segment.
  virtual std::uint32_t markOf(const model::Index& outSegment) const = 0;

  virtual void setExceptionPolicy(const ExceptionPolicy& policy) = 0;
  virtual model::ExceptionCounts exceptionCounts() const = 0;
  /// There must be only one reader at a time.
  [[nodiscard]] virtual Result<std::unique_ptr<ExceptionReader>> readExceptions() = 0;

  /// Sets a label's ILM entry, or clears it if `entries` is empty. Several must each name a link.
  [[nodiscard]] virtual Result<> setLabel(Label label,
                                          std::span<const ForwardingEntry> entries) = 0;
  /// Drops packets that arrive with `label`, until setLabel() is called for it.
  [[nodiscard]] virtual Result<> setPrivateLabel(Label label) = 0;
  /// Sets the head-end entry for the far end of a tunnel interface; null clears it.
  [[nodiscard]] virtual Result<> setHeadEnd(IfIndex end, const ForwardingEntry* forwarding) = 0;

  /// Sets an FTN entry; null clears it.
  [[nodiscard]] virtual Result<> setFtnEntry(const FtnEntryKey& key, const FtnEntry* entry) = 0;
  /// Clears some of the FTN entries that only earlier daemons have set. Returns whether any may be
  /// left.
  [[nodiscard]] virtual bool sweepFtnEntries() = 0;

  /// These list the maps' contents, so that an earlier daemon's unwanted entries can be removed.
  virtual std::vector<StatsOwner> statsOwners() const = 0;
  virtual std::vector<Label> labels() const = 0;
  virtual std::vector<IfIndex> tunnelEnds() const = 0;

  [[nodiscard]] virtual Hooks& hooks() = 0;

  /// Records that packets may have gone uncounted until now.
  virtual void noteGap() = 0;
};

/// Loads the programs, and takes over the counts of those already on any of `links`. A nonzero
/// `tag` keeps this store's counters and policers apart from another store's with equal indexes.
[[nodiscard]] Result<std::unique_ptr<Datapath>> openDatapath(const model::Links& links,
                                                             std::uint32_t tag);
using DatapathOpener = std::function<decltype(openDatapath)>;

/// Takes the programs off a link. With `qdiscToo`, also deletes its clsact qdisc if that is empty.
[[nodiscard]] Result<> removeDatapath(IfIndex link, bool qdiscToo);

}  // namespace agentd::kernel
