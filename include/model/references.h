#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <optional>
#include <utility>

#include "model/relation.h"
#include "model/rows.h"

namespace agentd::model {

using XcKeys = absl::InlinedVector<XcKey, 2>;
using Indexes = absl::InlinedVector<Index, 2>;

/// Reverse indexes among the rows of an LSP, which keep the cost of a change proportional to the
/// rows it touches. They also hold states that break the rules, because the rules use them to
/// detect such states.
class References {
 public:
  /// An active in-segment, in the order of mplsInSegmentMapTable within one link.
  struct Incoming {
    LinkName link;
    Label label{};
    RowPointer labelPointer;
    Index segment;

    auto operator<=>(const Incoming&) const = default;
  };

  /// The active out-segments of a link.
  struct Outgoing {
    size_t segments = 0;
    size_t labels = 0;  ///< those that send a top label
  };

  XcKeys crossConnectsOf(const SegmentId& segment) const;
  XcKeys crossConnectsOfStack(const Index& stack) const { return stackUsers_.of(stack); }
  /// The mplsXCIndex of a segment; none if no cross-connect names it.
  Index xcIndexOf(const SegmentId& segment) const;
  /// An mplsXCIndex other than `xc` whose rows name the segment.
  std::optional<Index> rivalOf(const SegmentId& segment, const Index& xc) const;
  /// The greatest index up to `limit` that a cross-connect names; none if there is no such index.
  Index lastNamedSegment(Direction direction, const Index& limit) const;
  Index lastNamedStack(const Index& limit) const;

  /// The active in-segments with a packet label. Given a `link`, only those that match its packets.
  Indexes inSegmentsAt(Label label, const LinkName& link = {}) const;
  /// Whether in-segments name two or more different links for `label`.
  bool isPerLink(Label label) const { return linksAt(label).size() > 1; }
  /// Whether one of the link's labels has another meaning on another link.
  bool hasOwnLabelSpace(const LinkName& link) const { return perLinkLabels_.of(link) != 0; }
  const OrderedSet<Incoming>& incoming() const { return incoming_; }
  /// How many active in-segments name `link`.
  size_t incomingOn(const LinkName& link) const { return inSegmentsOn_.of(link); }
  size_t inLabelCount() const { return inLabelCount_; }

  /// The first segment on `link` after `previous`, active or not.
  std::optional<SegmentId> nextOnLink(const LinkName& link, const SegmentId& previous = {}) const;
  Outgoing outgoing(const LinkName& link) const;
  size_t outLabelCount() const { return outLabelCount_; }
  /// The next hops of the active out-segments.
  const RefCounts<std::pair<LinkName, Address>>& nextHops() const { return nextHops_; }

  /// Adds what a row refers to if `present`, else removes it.
  void update(const Index& key, const InSegment& row, bool present);
  void update(const Index& key, const OutSegment& row, bool present);
  void update(const XcKey& key, const CrossConnect& row, bool present);
  void update(const auto& /*key*/, const auto& /*row*/, bool /*present*/) {}

 private:
  /// A cross-connect row as seen from one of its segments.
  struct Join {
    Index segment;
    Index xc;
    Index opposite;

    auto operator<=>(const Join&) const = default;
  };

  const OrderedSet<Join>& joins(Direction direction) const {
    return direction == Direction::in ? inJoins_ : outJoins_;
  }
  /// The first two of the links that in-segments name for `label`.
  absl::InlinedVector<LinkName, 2> linksAt(Label label) const;
  void updateLabel(const Index& key, Label label, const LinkName& link, bool present);

  OrderedSet<Join> inJoins_;
  OrderedSet<Join> outJoins_;
  Relation<Index, XcKey> stackUsers_;
  Relation<std::pair<Label, LinkName>, Index> labelUsers_;
  OrderedSet<Incoming> incoming_;
  RefCounts<LinkName> inSegmentsOn_;
  RefCounts<LinkName> perLinkLabels_;
  OrderedSet<std::pair<LinkName, SegmentId>> linkUsers_;
  OrderedMap<LinkName, Outgoing> outgoing_;
  RefCounts<std::pair<LinkName, Address>> nextHops_;
  size_t inLabelCount_ = 0;
  size_t outLabelCount_ = 0;
};

}  // namespace agentd::model
