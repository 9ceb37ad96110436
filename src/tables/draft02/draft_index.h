// The indexes of draft-02's MPLS-LSR-MIB, over the rows of the RFC's. It holds keys and no rows.
//
// Nearly all of it follows from the model, so that it is the same after a restart. What does not is
// stored: an Alias where two octet strings come to one integer, and a MissingInSegment where a
// cross-connect names an in-segment that is not there.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "listing.h"
#include "model/editor.h"
#include "model/links.h"

namespace agentd::model {

/// The draft's index of an in-segment. Both zero: none.
struct DraftInSegmentKey {
  IfIndex link{};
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
  [[nodiscard]] std::optional<std::uint32_t> numberOf(const Index& index) const;
  [[nodiscard]] std::optional<Index> indexOf(std::uint32_t number) const;
  /// The value of an IndexNext object.
  [[nodiscard]] std::uint32_t freeNumber() const;
  /// Those that have rows, and are not only named by a cross-connect.
  [[nodiscard]] const Listing<std::uint32_t, Index>& filled() const { return filled_; }

 private:
  friend class DraftIndex;

  Listing<std::uint32_t, Index> all_;
  Listing<std::uint32_t, Index> filled_;
};

class DraftIndex {
 public:
  /// Starts with all rows touched.
  DraftIndex(Model& model, const Links& links);
  DraftIndex(const DraftIndex&) = delete;
  DraftIndex& operator=(const DraftIndex&) = delete;
  ~DraftIndex() { model_.watch(nullptr); }

  /// Catches up with the model, and adds what must be stored to the editor's open transaction.
  /// Returns the segments that changed. Between two calls no key moves, so that the order in which
  /// a SET writes the draft's tables does not matter.
  std::vector<SegmentId> refresh(Editor& editor);
  /// Takes in that a link may have another index, or none.
  void follow(const LinkName& link);

  /// The RFC's index for one that a manager gave. If there is none, one is set aside; refresh()
  /// gives it up unless a row has come to use it.
  [[nodiscard]] Index claim(Series series, std::uint32_t number);
  [[nodiscard]] Index claim(const DraftInSegmentKey& place, Editor& editor);

  [[nodiscard]] const Numbering& numbers(Series series) const {
    return numberings_.at(raw(series));
  }
  [[nodiscard]] std::optional<Index> indexOf(const DraftInSegmentKey& place) const;
  /// Keys for notifications. A row that is hidden because its link is missing has its last one.
  [[nodiscard]] std::optional<DraftInSegmentKey> lastKeyOf(const Index& inSegment) const;
  [[nodiscard]] std::optional<DraftXcKey> lastKeyOf(const XcKey& key) const;
  [[nodiscard]] const Listing<DraftInSegmentKey, Index>& inSegments() const { return inSegments_; }
  [[nodiscard]] const Listing<DraftXcKey, XcKey>& crossConnects() const { return crossConnects_; }

 private:
  [[nodiscard]] Numbering& numbering(Series series) { return numberings_.at(raw(series)); }
  [[nodiscard]] bool hasRows(const SeriesIndex& key) const;
  [[nodiscard]] bool isInUse(const SeriesIndex& key) const;
  [[nodiscard]] std::uint32_t wantedNumber(const SeriesIndex& key) const;
  void renumber(const OrderedSet<SeriesIndex>& keys, Editor& editor);
  [[nodiscard]] std::optional<DraftInSegmentKey> keyOf(const Index& inSegment) const;
  [[nodiscard]] std::optional<MissingInSegment> linkAndLabelOf(const Index& inSegment,
                                                               const Changes& changes) const;
  /// Returns whether the in-segment has moved.
  bool rekey(const Index& inSegment, Editor& editor);
  void relist(const XcKey& key);

  Model& model_;
  const Links& links_;
  Touched touched_;
  OrderedSet<SeriesIndex> misspelled_;  ///< claimed for a number that is not their natural one
  std::array<Numbering, 3> numberings_;
  Listing<DraftInSegmentKey, Index> inSegments_;
  Listing<DraftInSegmentKey, Index> missing_;
  Listing<LinkName, Index> onLinks_;           ///< both of those
  OrderedMap<LinkName, IfIndex> linkIndexes_;  ///< those that the places have
  Listing<DraftXcKey, XcKey> crossConnects_;
};

}  // namespace agentd::model
