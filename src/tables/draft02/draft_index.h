// The draft's indexes for the rows of the RFC's tables. This holds keys, and no rows.
//
// Nearly all keys are derived from the model, so they are the same after a restart. Two things
// cannot be derived, and are stored: an Alias where two octet strings map to one integer, and a
// MissingInSegment where a cross-connect names an in-segment that does not exist.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "listing.h"
#include "model/editor.h"
#include "model/links.h"

namespace agentd::tables {

using model::Index;
using model::Label;
using model::MissingInSegment;
using model::Series;
using model::SeriesIndex;
using model::XcKey;

/// The draft's index of an in-segment. Two zeros stand for no in-segment.
struct DraftInSegmentKey {
  model::IfIndex link{};
  Label label{};

  auto operator<=>(const DraftInSegmentKey&) const = default;
};

struct DraftXcKey {
  std::uint32_t xc = 0;
  DraftInSegmentKey in;
  std::uint32_t out = 0;

  auto operator<=>(const DraftXcKey&) const = default;
};

/// The integers of one Series. Zero stands for the index 0x00.
class Numbering {
 public:
  std::optional<std::uint32_t> numberOf(const Index& index) const;
  std::optional<Index> indexOf(std::uint32_t number) const;
  /// The value of an IndexNext object.
  std::uint32_t freeNumber() const;
  /// The numbers that have rows, as against those that a cross-connect only points to.
  const Listing<std::uint32_t, Index>& filled() const { return filled_; }

 private:
  friend class DraftIndex;

  Listing<std::uint32_t, Index> all_;
  Listing<std::uint32_t, Index> filled_;
};

class DraftIndex {
 public:
  /// Listens to the model, which must not change once this is destroyed.
  DraftIndex(model::Model& model, const model::Links& links);
  DraftIndex(const DraftIndex&) = delete;
  DraftIndex& operator=(const DraftIndex&) = delete;

  /// Catches up with the model, and adds what must be stored to the editor's open transaction.
  /// Returns the segments that changed. Between two calls no key moves, so that the order in which
  /// a SET writes the draft's tables does not matter.
  std::vector<model::SegmentId> refresh(model::Editor& editor);
  /// Notes that a link may have another ifIndex, or be gone.
  void follow(const model::LinkName& link);

  /// The RFC's index for one that a manager gave. If there is none, one is set aside; refresh()
  /// gives it up unless a row has come to use it.
  [[nodiscard]] Index claim(Series series, std::uint32_t number);
  [[nodiscard]] Index claim(const DraftInSegmentKey& key, model::Editor& editor);

  const Numbering& numbers(Series series) const { return numberings_.at(raw(series)); }
  std::optional<Index> indexOf(const DraftInSegmentKey& key) const;
  /// Keys for notifications. A row that is hidden because its link is missing has its last one.
  std::optional<DraftInSegmentKey> lastKeyOf(const Index& inSegment) const;
  std::optional<DraftXcKey> lastKeyOf(const XcKey& key) const;
  const Listing<DraftInSegmentKey, Index>& inSegments() const { return inSegments_; }
  const Listing<DraftXcKey, XcKey>& crossConnects() const { return crossConnects_; }

 private:
  /// The keys of the rows that have changed since the last refresh().
  struct Touched {
    model::OrderedSet<Index> inSegments;
    model::OrderedSet<SeriesIndex> numbered;
    model::OrderedSet<XcKey> rows;
  };

  [[nodiscard]] Numbering& numbering(Series series) { return numberings_.at(raw(series)); }
  bool hasRows(const SeriesIndex& key) const;
  bool isInUse(const SeriesIndex& key) const;
  std::uint32_t wantedNumber(const SeriesIndex& key) const;
  void renumber(const model::OrderedSet<SeriesIndex>& keys, model::Editor& editor);
  std::optional<DraftInSegmentKey> keyOf(const Index& inSegment) const;
  std::optional<MissingInSegment> linkAndLabelOf(const Index& inSegment,
                                                 const model::Changes& changes) const;
  /// Returns whether the in-segment has moved.
  bool rekey(const Index& inSegment, model::Editor& editor);
  void relist(const XcKey& key);

  model::Model& model_;
  const model::Links& links_;
  Touched touched_;
  model::OrderedSet<SeriesIndex>
      misspelled_;  ///< claimed for a number that is not their natural one
  std::array<Numbering, 3> numberings_;
  Listing<DraftInSegmentKey, Index> inSegments_;
  Listing<DraftInSegmentKey, Index> missing_;
  Listing<model::LinkName, Index> onLinks_;  ///< of inSegments_ and missing_
  model::OrderedMap<model::LinkName, model::IfIndex>
      linkIndexes_;  ///< the ifIndexes that the keys use
  Listing<DraftXcKey, XcKey> crossConnects_;
};

}  // namespace agentd::tables
