#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "kernel/datapath.h"
#include "paged_array.h"

namespace agentd::kernel {

/// The array of stats slots, which hold counters or policers. Each slot records its owner, so that
/// the next daemon can adopt it.
class StatsSlots {
 public:
  explicit StatsSlots(int map) : array_(map, kStatsPages) {}

  [[nodiscard]] Result<> adopt();
  /// Mixes `tag` into the name of each slot; see openDatapath().
  void setTag(std::uint32_t tag) { tag_ = tag; }
  /// Slot zero, which holds the values that belong to no single owner.
  StatsSlot& header() const { return *array_.find(0); }

  [[nodiscard]] Result<> open(const StatsOwner& owner);
  void close(const StatsOwner& owner);
  /// Zero if the owner has no slot.
  std::uint32_t idOf(const StatsOwner& owner) const;
  /// Creates the policer if need be, sets its rate, and returns its slot. Zero for no policer.
  [[nodiscard]] Result<std::uint32_t> openPolicer(const std::optional<Policer>& policer);
  std::optional<model::SegmentCounters> read(const StatsOwner& owner) const;
  /// As in Datapath.
  void discardWaiting(const model::Index& outSegment, std::optional<model::TunnelKey> tunnel);
  std::vector<StatsOwner> statsOwners() const;

 private:
  enum class Kind : std::uint8_t { inSegment, outSegment, tunnel, policer, ftnRule };
  static constexpr std::array kKinds{Kind::inSegment, Kind::outSegment, Kind::tunnel, Kind::policer,
                                     Kind::ftnRule};
  using Name = std::pair<Kind, model::Index>;
  using Ids = model::OrderedMap<model::Index, std::uint32_t>;

  [[nodiscard]] Ids& idsOf(Kind kind) { return idOf_.at(model::raw(kind)); }
  const Ids& idsOf(Kind kind) const { return idOf_.at(model::raw(kind)); }
  [[nodiscard]] static StatsOwner ownerOf(const Name& name);

  Name nameOf(const StatsOwner& owner, IfIndex policed = {}) const;
  [[nodiscard]] Result<std::uint32_t> open(const Name& name);

  PagedArray<StatsSlot> array_;
  std::uint32_t tag_ = 0;
  IdPool ids_;
  std::array<Ids, kKinds.size()> idOf_;
};

}  // namespace agentd::kernel
