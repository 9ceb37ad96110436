// What only draft-02's MPLS-LSR-MIB needs kept. Its segments and cross-connects are the RFC's.
#pragma once

#include <cstdint>
#include <string_view>
#include <tuple>

#include "model/lsr_rows.h"
#include "model/ordered.h"

namespace agentd::model {

/// Whether a manager wants MPLS on a link. It overrides the configuration.
struct LinkAdmin {
  using Key = LinkName;
  static constexpr std::string_view kName = "link admin";
  static constexpr Storage kStorage = Storage::nonVolatile;

  AdminStatus admin = AdminStatus::up;

  bool operator==(const LinkAdmin&) const = default;
  static auto fields(auto& row) { return std::tie(row.admin); }
};

/// The indexes that are octet strings in the RFC and integers in the draft.
enum class Series : std::uint8_t { outSegment, crossConnect, stack };

struct SeriesIndex {
  Series series{};
  Index index;

  auto operator<=>(const SeriesIndex&) const = default;
  static auto fields(auto& key) { return std::tie(key.series, key.index); }
};

/// The integer of an index that found its natural one taken.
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

/// The keys of the rows that changed since the draft's indexes last looked.
struct Touched {
  OrderedSet<Index> inSegments;
  OrderedSet<SeriesIndex> numbered;
  OrderedSet<XcKey> rows;

  void note(const Index& key, const InSegment& /*row*/) { inSegments.insert(key); }
  void note(const Index& key, const MissingInSegment& /*row*/) { inSegments.insert(key); }
  void note(const Index& key, const OutSegment& /*row*/) {
    numbered.insert({Series::outSegment, key});
  }
  void note(const StackKey& key, const StackEntry& /*row*/) {
    numbered.insert({Series::stack, key.stack});
  }
  void note(const SeriesIndex& key, const Alias& /*row*/) { numbered.insert(key); }
  void note(const XcKey& key, const CrossConnect& row) {
    rows.insert(key);
    numbered.insert({Series::crossConnect, key.xc});
    if (!key.in.isNone()) inSegments.insert(key.in);
    if (!key.out.isNone()) numbered.insert({Series::outSegment, key.out});
    if (!row.stack.isNone()) numbered.insert({Series::stack, row.stack});
  }
  void note(const auto& /*key*/, const auto& /*row*/) {}
};

}  // namespace agentd::model
