// The stored rows that only draft 02's MPLS-LSR-MIB needs, to keep its indexes over a restart.
#pragma once

#include <cstdint>
#include <string_view>
#include <tuple>

#include "model/lsr_rows.h"

namespace agentd::model {

/// The indexes that are octet strings in the RFC and integers in the draft.
enum class Series : std::uint8_t { outSegment, crossConnect, stack };

struct SeriesIndex {
  Series series{};
  Index index;

  auto operator<=>(const SeriesIndex&) const = default;
  static auto fields(auto& key) { return std::tie(key.series, key.index); }
};

/// The integer given to an index whose usual integer was already taken.
struct Alias {
  using Key = SeriesIndex;
  static constexpr std::string_view kName = "alias";
  static constexpr Storage kStorage = Storage::nonVolatile;

  std::uint32_t number = 0;

  bool operator==(const Alias&) const = default;
  static auto fields(auto& row) { return std::tie(row.number); }
};

/// The link and label of an in-segment that a cross-connect names, but that is not there. They are
/// part of that cross-connect's index in the draft.
struct MissingInSegment {
  using Key = Index;
  static constexpr std::string_view kName = "vacancy";
  static constexpr Storage kStorage = Storage::nonVolatile;

  LinkRef link;
  Label label{};

  bool operator==(const MissingInSegment&) const = default;
  static auto fields(auto& row) { return std::tie(row.link, row.label); }
};

}  // namespace agentd::model
