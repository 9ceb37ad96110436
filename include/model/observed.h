#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "model/links.h"
#include "model/observed_ftn.h"
#include "model/observed_oam.h"
#include "model/observed_tunnels.h"

namespace agentd::model {

/// A row of mplsInterfaceTable. The one with no name is the per-platform label space.
struct Interface {
  LinkName name;
  std::uint32_t bandwidthKbps = 0;
};

/// The state of MPLS on a link that is capable of it, whether the link is up or not.
struct MplsLink : Interface {
  std::uint32_t mtu = 0;
  AdminStatus admin = AdminStatus::up;
  OperStatus status = OperStatus::down;
  bool inUse = false;  ///< it is admin up, or a manager has something on it
  Clock::time_point seen{};
  Clock::time_point changed{};  ///< when it came to have this status
};

struct SegmentCounters {
  std::uint64_t octets = 0;
  std::uint64_t packets = 0;
  std::uint32_t errors = 0;
  std::uint32_t discards = 0;
  Clock::time_point since;  ///< the discontinuity time: no packet was missed after it
};

struct Health {
  std::uint64_t resynchronisations = 0;  ///< times the kernel dropped events
  std::uint64_t repairs = 0;  ///< routes, filters and links of ours that someone disturbed
  std::optional<std::uint64_t> privateLabelDrops{};
};

/// Operational state: the side of the tables that no manager writes.
class Observed {
 public:
  Observed() = default;
  Observed(const Observed&) = delete;
  Observed& operator=(const Observed&) = delete;
  virtual ~Observed() = default;

  virtual const Links& links() const = 0;
  virtual const OrderedMap<IfIndex, Interface>& interfaces() const = 0;
  /// Index zero stands for the whole machine. The other entries are kept only on request.
  virtual const OrderedMap<IfIndex, MplsLink>& mplsLinks() const = 0;
  /// The links that exist and are named by an active in-segment.
  virtual const OrderedMap<IfIndex, LinkName>& inSegmentLinks() const = 0;
  virtual LabelRange privateLabels() const = 0;
  virtual std::uint64_t reservedKbps(const LinkName& link) const = 0;
  virtual const ObservedTunnels& tunnels() const = 0;
  virtual const ObservedFtn& ftn() const = 0;
  virtual const ObservedOam& oam() const = 0;

  virtual OperStatus statusOf(const XcKey& key) const = 0;
  /// Why a cross-connect is not up; empty if it is.
  virtual std::string reasonOf(const XcKey& key) const = 0;

  /// Why a link's labelled packets are not counted; empty if they are.
  virtual std::string reasonOf(IfIndex link) const = 0;

  /// The counters of a link, or the totals for index zero.
  virtual std::optional<LinkCounters> countersOf(IfIndex link) const = 0;
  /// The first segment that is `reached`, among those that have counters.
  virtual std::optional<Index> firstCounted(Direction direction, Reached<Index> reached) const = 0;
  virtual std::optional<SegmentCounters> countersOf(const SegmentId& id) const = 0;
  /// The links whose out-segments have no counters, even when those on other links do.
  virtual const OrderedSet<IfIndex>& uncountedLinks() const = 0;
  /// Whether any tunnel or FTN rule can have counters.
  virtual bool countsAny() const = 0;
  virtual std::optional<SegmentCounters> countersOf(const TunnelKey& key) const = 0;
  /// The packets that a rule has taken from a list, with their IP octets.
  virtual std::optional<SegmentCounters> countersOf(const FtnMappingKey& key) const = 0;
  virtual Health health() const = 0;
};

}  // namespace agentd::model
