// Finds the tunnels and reservations that a change to rows or links affects, and queues them.
#include "model/pointers.h"
#include "te.h"

namespace agentd::dataplane {
namespace {

bool hasResource(const model::OutSegment* segment) {
  return segment != nullptr && raw(model::resourceOf(segment->trafficPointer)) != 0;
}

template <class Row>
const Row* rowBefore(const model::Change<Row>& change) {
  return change.before() ? &*change.before() : nullptr;
}

void queueUsersOfChangedHops(const model::Model& model, const model::Changes& changes,
                             WorkQueue& queue) {
  model::OrderedSet<std::uint32_t> lists;
  for (const auto& [key, change] : changes.of<model::Hop>()) lists.insert(key.list);
  for (const std::uint32_t list : lists) {
    for (const model::PathUser& user : model.te().hopListUsers.of(list)) {
      const auto* tunnel = std::get_if<model::RowId<model::Tunnel>>(&user);
      queue.add(tunnel != nullptr
                    ? tunnel->key.id()
                    : std::get<model::RowId<model::Destination>>(user).key.tunnel.id());
    }
  }
}

}  // namespace

void Te::onRow(const model::XcKey& row, WorkQueue& queue) const {
  for (const model::TunnelKey& tunnel : state_.model.te().tunnelsNear(row)) queue.add(tunnel.id());
}

void Te::onSegment(const model::SegmentId& segment, WorkQueue& queue) {
  if (segment.direction == model::Direction::out &&
      hasResource(state_.model.find<model::OutSegment>(segment.index)))
    queue.add(WorkQueue::Reserve{segment.index});
  if (state_.model.table<model::Tunnel>().empty()) return;
  for (const model::XcKey& row : state_.model.references().crossConnectsOf(segment))
    onRow(row, queue);
}

void Te::onChanges(const model::Changes& changes, WorkQueue& queue) {
  const model::Model& model = state_.model;
  for (const auto& [index, change] : changes.of<model::OutSegment>()) {
    if (hasResource(rowBefore(change)) || hasResource(model.find<model::OutSegment>(index)))
      queue.add(WorkQueue::Reserve{index});
  }
  for (const auto& [key, change] : changes.of<model::CrossConnect>()) {
    if (hasResource(model.find<model::OutSegment>(key.out))) queue.add(WorkQueue::Reserve{key.out});
    if (!change.before()) continue;
    for (const model::TunnelKey& tree : model.te().trees.of(change.before()->lspId)) {
      queue.add(tree.id());
      for (const model::XcKey& row : model.rowsOf(key.xc)) onRow(row, queue);
    }
  }
  if (!model.table<model::Tunnel>().empty())
    forEachAffectedRow(model, changes, [&](const model::XcKey& row) { onRow(row, queue); });
  onTunnelChanges(changes, queue);
}

void Te::onTunnelChanges(const model::Changes& changes, WorkQueue& queue) const {
  const model::Model& model = state_.model;
  // Where an LSP starts with several rows, a row that one tunnel points to is lost to the others.
  const auto queueSiblingsOf = [&](const model::Tunnel* tunnel) {
    const auto row = tunnel != nullptr ? model::xcKeyOf(tunnel->xcPointer) : std::nullopt;
    if (row && row->in.isNone() && model.originsOf(row->xc).size() > 1) onRow(*row, queue);
  };
  for (const auto& [key, change] : changes.of<model::Tunnel>()) {
    queue.add(key.id());
    if (change.before() && change.before()->checkMs != 0)
      queue.add(WorkQueue::SyncChecks{key.id()});
    queueSiblingsOf(rowBefore(change));
    queueSiblingsOf(model.find<model::Tunnel>(key));
  }
  for (const auto& [key, change] : changes.of<model::Tree>()) {
    queue.add(key.id());
    for (const model::Index& xc : model.te().xcsOf(key)) {
      for (const model::XcKey& row : model.rowsOf(xc)) onRow(row, queue);
    }
  }
  for (const auto& [index, change] : changes.of<model::FtnRule>()) {
    for (const model::FtnRule* rule : {rowBefore(change), model.find<model::FtnRule>(index)}) {
      const auto key = rule != nullptr ? model::tunnelKeyOf(rule->actionPointer) : std::nullopt;
      if (key) queue.add(key->id());
    }
  }
  for (const auto& [key, change] : changes.of<model::Destination>()) queue.add(key.tunnel.id());
  queueUsersOfChangedHops(model, changes, queue);
}

void Te::onEverything(WorkQueue& queue) {
  for (const auto& [index, segment] : state_.model.table<model::OutSegment>()) {
    if (hasResource(&segment)) queue.add(WorkQueue::Reserve{index});
  }
  for (const auto& [key, row] : state_.model.table<model::Tunnel>()) queue.add(key.id());
  for (const auto& [key, row] : state_.model.table<model::Destination>())
    queue.add(key.tunnel.id());
}

/// The link's tunnels are queued directly, so that they fail over before its segments are swept.
void Te::onNextHop(const model::Link& link) {
  for (const model::TunnelId& tunnel : onLinks_.of(link.name)) context_.background.add(tunnel);
}

void Te::onLink(const model::Link& link) {
  const std::uint32_t kbps = state_.policy.bandwidthOf(link);
  // A link that is down reports no speed, and keeps the capacity that it had.
  if (link.up || kbps != 0) admission_.setCapacity(link.name, kbps);
  onNextHop(link);
  context_.background.add(WorkQueue::Admit{});
}

void Te::onPolicy() {
  for (const auto& [index, link] : state_.kernel.links.all()) onLink(link);
}

void Te::onKernelDelta(const KernelDelta& delta) {
  if (delta.ip.anyRoute) resolver_.onIpRoutesChange();
  if (delta.links.empty()) return;
  admission_.rename(renamesIn(delta, state_.kernel.links));
  for (const auto& [index, before] : delta.links) {
    links_.onLink(index, !before || before->enabled);
    if (before) {
      for (const model::TunnelId& tunnel : onLinks_.of(before->name))
        context_.background.add(tunnel);
      if (state_.link(before->name) == nullptr) admission_.setCapacity(before->name, 0);
    }
    if (const model::Link* link = state_.link(index)) onLink(*link);
  }
  context_.background.add(WorkQueue::Admit{});
}

}  // namespace agentd::dataplane
