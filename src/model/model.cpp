#include "model/model.h"

#include <algorithm>

namespace agentd::model {

bool Model::has(const SegmentId& segment) const {
  return segment.direction == Direction::in ? table<InSegment>().contains(segment.index)
                                            : table<OutSegment>().contains(segment.index);
}

StackKeys Model::entriesOf(const Index& stack) const {
  return keysFrom<StackEntry>({stack, 0}, [&](const StackKey& key) { return key.stack == stack; });
}

XcKeys Model::rowsOf(const Index& xc) const {
  return keysFrom<CrossConnect>({xc, {}, {}}, [&](const XcKey& key) { return key.xc == xc; });
}

XcKeys Model::originsOf(const Index& xc) const {
  return keysFrom<CrossConnect>({xc, {}, {}},
                                [&](const XcKey& key) { return key.xc == xc && key.in.isNone(); });
}

Keys<GmplsLabel> Model::partsOf(const LabelKey& part) const {
  return keysFrom<GmplsLabel>({part.link, part.index, 0},
                              [&](const LabelKey& key) { return key.isPartOfSameLabel(part); });
}

Keys<Hop> Model::hopsOf(const Path& path) const {
  return keysFrom<Hop>({path.list, path.option, 0},
                       [&](const HopKey& key) { return key.path() == path; });
}

Keys<Destination> Model::destinationsOf(const TunnelKey& tree) const {
  return keysFrom<Destination>({tree},
                               [&](const DestinationKey& key) { return key.tunnel == tree; });
}

Index Model::holderFor(const Index& inSegment) const {
  const InSegment& wanting = *find<InSegment>(inSegment);
  const auto label = wanting.packetLabel();
  if (!label) return inSegment;
  const Indexes claimants = references_.inSegmentsAt(*label, wanting.link.name);
  const auto rank = [&](const Index& index) { return find<InSegment>(index)->rank(); };
  return *std::min_element(claimants.begin(), claimants.end(),
                           [&](const Index& a, const Index& b) { return rank(a) < rank(b); });
}

}  // namespace agentd::model
