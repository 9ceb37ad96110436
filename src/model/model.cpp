#include "model/model.h"

#include <algorithm>

namespace agentd::model {

bool Model::has(const SegmentId& segment) const {
  return segment.direction == Direction::in ? table<InSegment>().contains(segment.index)
                                            : table<OutSegment>().contains(segment.index);
}

StackKeys Model::entriesOf(const Index& stack) const {
  const auto& entries = table<StackEntry>();
  StackKeys keys;
  for (auto entry = entries.lower_bound(StackKey{stack, 0});
       entry != entries.end() && entry->first.stack == stack; ++entry) {
    keys.push_back(entry->first);
  }
  return keys;
}

std::optional<Index> Model::holderOf(Label label) const {
  const Indexes claimants = references_.inSegmentsAt(label);
  if (claimants.empty()) return std::nullopt;
  const auto rank = [&](const Index& index) {
    const InSegment& segment = *find<InSegment>(index);
    return std::pair(!segment.isForeign(), segment.isConfigured());
  };
  return *std::min_element(claimants.begin(), claimants.end(),
                           [&](const Index& a, const Index& b) { return rank(a) < rank(b); });
}

}  // namespace agentd::model
