#include "work_queue.h"

#include "model/pointers.h"

namespace agentd::dataplane {

using model::CrossConnect;
using model::Direction;
using model::InSegment;
using model::OutSegment;

namespace {

bool hasResource(const OutSegment* segment) {
  return segment != nullptr && raw(model::resourceOf(segment->trafficPointer)) != 0;
}

template <class Row>
const Row* rowBefore(const model::Change<Row>& change) {
  return change.before() ? &*change.before() : nullptr;
}

auto takeFirst(auto& set) { return std::move(set.extract(set.begin()).value()); }

}  // namespace

bool WorkQueue::addLabelOf(const InSegment* segment) {
  const auto label =
      segment != nullptr && segment->isActive() ? segment->packetLabel() : std::nullopt;
  if (label) add(*label);
  return label.has_value();
}

void WorkQueue::addRoute(const model::XcKey& key) {
  const bool covered = addLabelOf(model_.find<InSegment>(key.in));
  if (!covered || model_.find<CrossConnect>(key) == nullptr) rows_.insert(key);
}

void WorkQueue::addTunnelsOf(const model::XcKey& key) {
  for (const model::TunnelKey& tunnel : model_.te().tunnelsNear(key)) add(tunnel.id());
}

void WorkQueue::add(const model::XcKey& key) {
  addRoute(key);
  addTunnelsOf(key);
}

void WorkQueue::add(const model::SegmentId& segment) {
  if (segment.direction == Direction::in) {
    addLabelOf(model_.find<InSegment>(segment.index));
  } else if (hasResource(model_.find<OutSegment>(segment.index))) {
    books_.insert(segment.index);
  }
  for (const model::XcKey& key : model_.references().crossConnectsOf(segment)) add(key);
}

void WorkQueue::add(const model::Changes& changes) {
  for (const auto& [index, change] : changes.of<InSegment>()) {
    addLabelOf(rowBefore(change));
    add(model::SegmentId{Direction::in, index});
  }
  for (const auto& [index, change] : changes.of<OutSegment>()) {
    if (hasResource(rowBefore(change))) books_.insert(index);
    add(model::SegmentId{Direction::out, index});
  }
  for (const auto& [entry, change] : changes.of<model::StackEntry>()) {
    for (const auto& key : model_.references().crossConnectsOfStack(entry.stack)) add(key);
  }
  for (const auto& [key, change] : changes.of<CrossConnect>()) {
    add(key);
    if (hasResource(model_.find<OutSegment>(key.out))) books_.insert(key.out);
    if (!change.before()) continue;
    for (const model::TunnelKey& tree : model_.te().trees.of(change.before()->lspId)) {
      add(tree.id());
      for (const model::XcKey& row : model_.rowsOf(key.xc)) addTunnelsOf(row);
    }
  }
  for (const auto& [link, change] : changes.of<model::LinkAdmin>()) addUsersOf(link);
  addTunnels(changes);
}

void WorkQueue::addTunnels(const model::Changes& changes) {
  for (const auto& [key, change] : changes.of<model::Tunnel>()) {
    add(key.id());
    addSiblingsOf(rowBefore(change));
    addSiblingsOf(model_.find<model::Tunnel>(key));
  }
  for (const auto& [key, change] : changes.of<model::Tree>()) {
    add(key.id());
    for (const model::Index& xc : model_.te().xcsOf(key)) {
      for (const model::XcKey& row : model_.rowsOf(xc)) addTunnelsOf(row);
    }
  }
  for (const auto& [key, change] : changes.of<model::Destination>()) add(key.tunnel.id());
  model::OrderedSet<std::uint32_t> lists;
  for (const auto& [key, change] : changes.of<model::Hop>()) lists.insert(key.list);
  for (const std::uint32_t list : lists) {
    for (const model::PathUser& user : model_.te().hopListUsers.of(list)) {
      const auto* tunnel = std::get_if<model::RowId<model::Tunnel>>(&user);
      add((tunnel != nullptr ? tunnel->key
                             : std::get<model::RowId<model::Destination>>(user).key.tunnel)
              .id());
    }
  }
}

/// Where an LSP starts with several rows, what one tunnel points to is lost to the others.
void WorkQueue::addSiblingsOf(const model::Tunnel* tunnel) {
  const auto key = tunnel != nullptr ? model::xcKeyOf(tunnel->xcPointer) : std::nullopt;
  if (key && key->in.isNone() && model_.originsOf(key->xc).size() > 1) addTunnelsOf(*key);
}

void WorkQueue::addEverything() {
  for (const auto& [index, segment] : model_.table<InSegment>()) addLabelOf(&segment);
  for (const auto& [index, segment] : model_.table<OutSegment>()) {
    if (hasResource(&segment)) books_.insert(index);
  }
  for (const auto& [key, row] : model_.table<CrossConnect>()) addRoute(key);
  for (const auto& [key, row] : model_.table<model::Tunnel>()) add(key.id());
  for (const auto& [key, row] : model_.table<model::Destination>()) add(key.tunnel.id());
}

bool WorkQueue::empty() const {
  return books_.empty() && !admit_ && decides_.empty() && tends_.empty() && labels_.empty() &&
         rows_.empty() && reports_.empty() && sweeps_.empty();
}

std::optional<WorkQueue::Item> WorkQueue::take() {
  if (!books_.empty()) {
    Reserve book{takeFirst(books_)};
    if (const auto* tunnel = std::get_if<model::TunnelId>(&book.who)) decides_.insert(*tunnel);
    admit_ = true;
    return book;
  }
  if (std::exchange(admit_, false)) return Admit{};
  if (!decides_.empty()) return Resolve{takeFirst(decides_)};
  if (!tends_.empty()) return SyncLink{takeFirst(tends_)};
  if (!labels_.empty()) return takeFirst(labels_);
  if (!rows_.empty()) return takeFirst(rows_);
  if (!reports_.empty()) return Activate{takeFirst(reports_)};
  if (const auto segment = sweeps_.next(model_.references())) add(*segment);
  return std::nullopt;
}

}  // namespace agentd::dataplane
