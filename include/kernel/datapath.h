// What Linux's MPLS lacks, done by tc eBPF programs: counters, policers and steering. The programs
// and their maps belong to the links that they are on, so they outlive the daemon, and the next one
// adopts them.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/result.h"
#include "kernel/hooks.h"
#include "kernel/route.h"
#include "kernel/stats_owner.h"
#include "model/links.h"
#include "model/observed.h"

namespace agentd::kernel {

/// All that names the same policer shares its rate.
struct Policer {
  model::ResourceIndex resource{};
  IfIndex link{};  ///< zero on the way in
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
  std::optional<model::TunnelKey> tunnel{};  ///< counted for it, and for its instance 0
  /// If the hops have these, they are steered: a flow takes one share, and each hop of that gets
  /// a copy. Shares are numbered from zero, in the order of the hops.
  std::optional<Label> privateLabel{};
  std::uint8_t share = 0;
  bool onlyIp = false;  ///< the link would drop packets that keep a label, so those are errors
};

/// What the programs must know of the packets of one in-segment, or of one tunnel interface.
struct ForwardingEntry {
  StatsOwner owner;
  /// Packets from any other link do not match. Zero: all match.
  IfIndex onlyFrom{};
  std::int32_t pops = 1;
  std::optional<Policer> policer{};
  absl::InlinedVector<Nhlfe, 1> hops{};  ///< unless steered, in the kernel's order
};

/// An `onlyFrom` that no packet matches.
inline constexpr IfIndex kNoSuchLink{0xffffffff};
inline constexpr size_t kMaxNhlfesPerEntry = 255;

/// The route at a label that is steered. It brings packets to lo, with the label in their Ethernet
/// address, and leads nowhere without the program there.
[[nodiscard]] Route standInRoute(Label label);
/// Also true for those of version 0.1.0, which have no address.
[[nodiscard]] bool isStandIn(const Route& route);

class Datapath {
 public:
  Datapath() = default;
  Datapath(const Datapath&) = delete;
  Datapath& operator=(const Datapath&) = delete;
  virtual ~Datapath() = default;

  /// Gives an account counters, unless it has some. A policer comes with its first use.
  [[nodiscard]] virtual Result<> open(const StatsOwner& owner) = 0;
  [[nodiscard]] virtual std::optional<model::SegmentCounters> read(
      const StatsOwner& owner) const = 0;
  virtual void close(const StatsOwner& owner) = 0;
  [[nodiscard]] virtual std::uint64_t privateLabelDrops() const = 0;

  /// Describes a label. With no inflow it is forgotten; several must each name their link.
  [[nodiscard]] virtual Result<> describe(Label label,
                                          std::span<const ForwardingEntry> entries) = 0;
  /// Has packets that come with `label` dropped, until it is described anew.
  [[nodiscard]] virtual Result<> makePrivate(Label label) = 0;
  /// Describes what comes out of the end of a tunnel interface; null forgets it.
  [[nodiscard]] virtual Result<> describeTunnel(IfIndex end, const ForwardingEntry* forwarding) = 0;

  /// What was taken over from an earlier daemon, so that what is no longer wanted can go.
  [[nodiscard]] virtual std::vector<StatsOwner> statsOwners() const = 0;
  [[nodiscard]] virtual std::vector<Label> labels() const = 0;
  [[nodiscard]] virtual std::vector<IfIndex> tunnelEnds() const = 0;

  [[nodiscard]] virtual Hooks& hooks() = 0;

  /// Records that packets may have gone uncounted until now.
  virtual void noteGap() = 0;
};

using DatapathOpener = std::function<Result<std::unique_ptr<Datapath>>(const model::Links&)>;

/// Loads the programs, with the counts of those already on any of `links`.
[[nodiscard]] Result<std::unique_ptr<Datapath>> openDatapath(const model::Links& links);

/// Takes the programs off a link, and with `qdiscToo` the clsact discipline, if that empties it.
[[nodiscard]] Result<> removeDatapath(IfIndex link, bool qdiscToo);

}  // namespace agentd::kernel
