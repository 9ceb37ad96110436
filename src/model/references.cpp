#include "model/references.h"

#include <iterator>

namespace agentd::model {
namespace {

void count(size_t& counter, bool present) { counter = present ? counter + 1 : counter - 1; }

}  // namespace

XcKeys References::crossConnectsOf(const SegmentId& segment) const {
  const auto& all = joins(segment.direction);
  XcKeys keys;
  for (auto join = lowerBound(all, Join{segment.index, {}, {}});
       join != all.end() && join->segment == segment.index; ++join) {
    keys.push_back(segment.direction == Direction::in
                       ? XcKey{join->xc, join->segment, join->opposite}
                       : XcKey{join->xc, join->opposite, join->segment});
  }
  return keys;
}

Index References::xcIndexOf(const SegmentId& segment) const {
  return rivalOf(segment, Index{}).value_or(Index{});
}

std::optional<Index> References::rivalOf(const SegmentId& segment, const Index& xc) const {
  const auto& all = joins(segment.direction);
  auto join = lowerBound(all, Join{segment.index, {}, {}});
  if (join != all.end() && join->xc == xc) {
    // A merge may have any number of rows under `xc`: step over them all at once.
    join = firstReached(all, [&](const Join& other) {
      return std::tie(other.segment, other.xc) > std::tie(segment.index, xc);
    });
  }
  if (join == all.end() || join->segment != segment.index) return std::nullopt;
  return join->xc;
}

Index References::lastNamedSegment(Direction direction, const Index& limit) const {
  const auto& all = joins(direction);
  const auto after = firstReached(all, [&](const Join& join) { return join.segment > limit; });
  return after == all.begin() ? Index{} : std::prev(after)->segment;
}

Index References::lastNamedStack(const Index& limit) const {
  const auto& all = stackUsers_.pairs();
  const auto after = firstReached(all, [&](const auto& use) { return use.first > limit; });
  return after == all.begin() ? Index{} : std::prev(after)->first;
}

Indexes References::inSegmentsAt(Label label, const LinkName& link) const {
  if (link.empty())
    return labelUsers_.ofRun({label, {}}, [&](const auto& place) { return place.first == label; });
  Indexes segments = labelUsers_.of({label, {}});
  for (Index& segment : labelUsers_.of({label, link})) segments.push_back(std::move(segment));
  return segments;
}

absl::InlinedVector<LinkName, 2> References::linksAt(Label label) const {
  const auto& all = labelUsers_.pairs();
  absl::InlinedVector<LinkName, 2> links;
  for (auto user = lowerBound(all, std::pair(std::pair(label, LinkName{}), Index{}));
       user != all.end() && user->first.first == label && links.size() < 2; ++user) {
    const LinkName& link = user->first.second;
    if (!link.empty() && (links.empty() || links.back() != link)) links.push_back(link);
  }
  return links;
}

std::optional<SegmentId> References::nextOnLink(const LinkName& link,
                                                const SegmentId& previous) const {
  const auto user = linkUsers_.upper_bound({link, previous});
  if (user == linkUsers_.end() || user->first != link) return std::nullopt;
  return user->second;
}

References::Outgoing References::outgoing(const LinkName& link) const {
  const Outgoing* found = lookUp(outgoing_, link);
  return found != nullptr ? *found : Outgoing{};
}

void References::update(const Index& key, const InSegment& row, bool present) {
  if (!row.link.name.empty()) keepIn(linkUsers_, {row.link.name, {Direction::in, key}}, present);
  if (!row.isActive() || !row.label) return;
  keepIn(incoming_, {row.link.name, *row.label, row.labelPointer, key}, present);
  inSegmentsOn_.count(row.link.name, present);
  if (const auto label = row.packetLabel()) {
    updateLabel(key, *label, row.link.name, present);
  } else {
    count(inLabelCount_, present);
  }
}

void References::updateLabel(const Index& key, Label label, const LinkName& link, bool present) {
  // The counts depend on the label's other in-segments, so this one is left out meanwhile.
  labelUsers_.keep({label, link}, key, false);
  const auto others = linksAt(label);
  if (others.empty() && !labelUsers_.has({label, {}})) count(inLabelCount_, present);
  if (!others.empty() && !link.empty() && !labelUsers_.has({label, link})) {
    perLinkLabels_.count(link, present);
    if (others.size() == 1) perLinkLabels_.count(others[0], present);
  }
  if (present) labelUsers_.keep({label, link}, key, true);
}

void References::update(const Index& key, const OutSegment& row, bool present) {
  if (!row.link || row.link->name.empty()) return;
  keepIn(linkUsers_, {row.link->name, {Direction::out, key}}, present);
  if (!row.isActive()) return;
  if (!row.nextHop.empty()) nextHops_.count({row.link->name, row.nextHop}, present);
  Outgoing& onLink = outgoing_[row.link->name];
  count(onLink.segments, present);
  if (row.sendsTopLabel()) {
    count(onLink.labels, present);
    count(outLabelCount_, present);
  }
  if (onLink.segments == 0) outgoing_.erase(row.link->name);
}

void References::update(const XcKey& key, const CrossConnect& row, bool present) {
  if (!key.in.isNone()) keepIn(inJoins_, {key.in, key.xc, key.out}, present);
  if (!key.out.isNone()) keepIn(outJoins_, {key.out, key.xc, key.in}, present);
  if (!row.stack.isNone()) stackUsers_.keep(row.stack, key, present);
}

}  // namespace agentd::model
