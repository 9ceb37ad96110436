#include "backlog.h"

namespace agentd::dataplane {

using model::CrossConnect;
using model::Direction;
using model::InSegment;

bool Backlog::addLabelOf(const InSegment* segment) {
  if (segment == nullptr || !segment->isActive()) return false;
  add(segment->label.value());
  return true;
}

void Backlog::add(const model::XcKey& key) {
  const bool covered = addLabelOf(model_.find<InSegment>(key.in));
  if (!covered || model_.find<CrossConnect>(key) == nullptr) rows_.insert(key);
}

void Backlog::add(const model::SegmentId& segment) {
  if (segment.direction == Direction::in && addLabelOf(model_.find<InSegment>(segment.index)))
    return;
  for (const model::XcKey& key : model_.references().crossConnectsOf(segment)) add(key);
}

void Backlog::add(const model::Changes& changes) {
  for (const auto& [index, change] : changes.of<InSegment>()) {
    if (change.before()) addLabelOf(&*change.before());
    add(model::SegmentId{Direction::in, index});
  }
  for (const auto& [index, change] : changes.of<model::OutSegment>()) {
    add(model::SegmentId{Direction::out, index});
  }
  for (const auto& [entry, change] : changes.of<model::StackEntry>()) {
    for (const auto& key : model_.references().crossConnectsOfStack(entry.stack)) add(key);
  }
  for (const auto& [key, change] : changes.of<CrossConnect>()) add(key);
}

void Backlog::addEverything() {
  for (const auto& [index, segment] : model_.table<InSegment>()) addLabelOf(&segment);
  for (const auto& [key, row] : model_.table<CrossConnect>()) add(key);
}

std::optional<Backlog::Item> Backlog::take() {
  if (!labels_.empty()) return labels_.extract(labels_.begin()).value();
  if (!rows_.empty()) return std::move(rows_.extract(rows_.begin()).value());
  if (sweeps_.empty()) return std::nullopt;
  auto& [link, last] = *sweeps_.begin();
  if (const auto next = model_.references().nextOnLink(link, last)) {
    last = *next;
    add(*next);
  } else {
    sweeps_.erase(sweeps_.begin());
  }
  return std::nullopt;
}

}  // namespace agentd::dataplane
