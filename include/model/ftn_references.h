#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <variant>

#include "model/relation.h"
#include "model/rows.h"

namespace agentd::model {

/// The row that an FTN rule points to.
using FtnTarget = std::variant<XcKey, TunnelKey>;

/// Nothing if the pointer is zeroDotZero, or does not fit the rule's action.
[[nodiscard]] std::optional<FtnTarget> targetOf(const FtnRule& rule);

/// What a rule needs of the kernel, for each list that it is in.
struct FtnCost {
  size_t routes = 0;       ///< one for each prefix of its destination
  size_t policyRules = 0;  ///< none if it compares only the destination
};

/// Reverse indexes, as in References, for FTN rules and their lists.
class FtnReferences {
 public:
  struct Place {
    LinkName link;
    std::uint64_t rank = 0;
    FtnIndex rule{};

    auto operator<=>(const Place&) const = default;
  };

  /// The entries of all lists, each list in the order in which its rules apply.
  const OrderedSet<Place>& places() const { return places_; }
  /// The entries next to `place` in its list; null at the ends. `place` itself need not exist.
  const Place* after(const Place& place) const;
  const Place* before(const Place& place) const;
  /// How many entries each list has.
  const RefCounts<LinkName>& lists() const { return lists_; }
  /// The lists that a rule is in.
  const Relation<FtnIndex, LinkName>& listsOfRules() const { return listsOfRules_; }
  const RefCounts<std::uint32_t>& managersIndexes() const { return managersIndexes_; }
  /// Whether a rule points to any instance of the tunnel.
  bool pointsTo(const TunnelId& tunnel) const { return tunnels_.of(tunnel) != 0; }
  /// The rules that point to a row of each mplsXCIndex.
  const Relation<Index, FtnIndex>& crossConnects() const { return crossConnects_; }
  /// That of all active rules in all lists.
  FtnCost cost() const { return total_; }

  void update(FtnIndex key, const FtnRule& row, bool present);
  void update(const FtnMappingKey& key, const FtnMapping& row, bool present);
  void update(const auto& /*key*/, const auto& /*row*/, bool /*present*/) {}

 private:
  void charge(FtnIndex rule, size_t times, bool present);

  OrderedSet<Place> places_;
  RefCounts<LinkName> lists_;
  Relation<FtnIndex, LinkName> listsOfRules_;
  RefCounts<std::uint32_t> managersIndexes_;
  RefCounts<TunnelId> tunnels_;
  Relation<Index, FtnIndex> crossConnects_;
  OrderedMap<FtnIndex, FtnCost> costs_;
  FtnCost total_;
};

}  // namespace agentd::model
