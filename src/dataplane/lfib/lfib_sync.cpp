#include "lfib_sync.h"

#include "foreign_rows.h"
#include "forwarding_entries.h"

namespace agentd::dataplane {

void LfibSync::mirror(Label label, const kernel::Route* foreign) {
  const Mirrored mirrored = mirrorForeignRoute(model_, state_.kernel.links, label, foreign);
  if (foreign == nullptr && mirrored.formerRows.empty()) return;
  const model::Index inSegment = reservedIndex(model::Source::kernelRoute, label);
  for (const model::LinkName& link : mirrored.links) writers_.interfaces.updateRows(link);
  writers_.counters.sync(model::SegmentId{model::Direction::in, inSegment});
  const auto syncCounters = [&](const model::Index& out) {
    if (!out.isNone()) writers_.counters.sync(model::SegmentId{model::Direction::out, out});
  };
  for (const model::XcKey& key : mirrored.formerRows) {
    syncCounters(key.out);
    if (model_.find<model::CrossConnect>(key) == nullptr)
      writers_.statuses.record(key, std::nullopt);
  }
  if (foreign == nullptr) return;
  for (const model::Index& index : mirrored.outSegments) syncCounters(index);
  writers_.routes.forgetRefusal(label);
  const kernel::ForwardingEntry entry =
      forwardingEntryOf(state_, inSegment, foreign, mirrored.outSegments);
  static_cast<void>(writers_.entries.writeLabel(label, {&entry, 1}));  // counting only: cannot fail
}

Result<bool> LfibSync::syncLabel(Label label, WorkQueue& queue) {
  const kernel::Route* route = state_.route(label);
  // Another store's route is not mirrored, because that would overwrite its forwarding entry.
  mirror(label, route != nullptr && !route->isOwn() ? route : nullptr);
  if (auto changed = writers_.privateRoutes.syncLabel(label, queue)) return std::move(*changed);
  Plans plans;
  for (const model::Index& inSegment : model_.references().inSegmentsAt(label))
    plans.emplace_back(inSegment, planFor(state_, inSegment));
  Result<bool> changed = false;
  if (state_.isForeign(label)) {
    static_cast<void>(writers_.privateRoutes.hold(label, {}, queue));  // releasing cannot fail
  } else if (state_.kernel.mayWrite) {
    changed = syncOwnLabel(label, plans, queue);
  }
  for (auto& [inSegment, plan] : plans) {
    checkInstallation(state_, label, plan);
    for (const Branch& branch : plan.branches) {
      if (writers_.statuses.record(branch.key, branch.reason))
        queue.add(WorkQueue::XcStatusChange{branch.key});
    }
  }
  return changed;
}

Result<bool> LfibSync::syncOwnLabel(Label label, const Plans& plans, WorkQueue& queue) {
  std::optional<kernel::Route> route;
  std::vector<kernel::NextHop> steeredHops;
  for (const auto& [inSegment, plan] : plans) {
    if (plan.route) route = plan.route;
    for (const Branch& branch : plan.branches) {
      if (!branch.inRoute) continue;
      if (plan.steered) steeredHops.push_back(branch.hop);
      if (plan.steered || branch.key.out.isNone()) writers_.interfaces.needLoopback();
    }
  }
  const Result<> held = writers_.privateRoutes.hold(label, steeredHops, queue);
  Result<bool> changed =
      route ? install(label, *route, plans) : writers_.routes.ensure(label, std::nullopt);
  if (!route || state_.refusals.contains(label)) countPresentRoute(label, plans);
  return held ? changed : passOn(held);
}

Result<bool> LfibSync::install(Label label, const kernel::Route& route, const Plans& plans) {
  absl::InlinedVector<kernel::ForwardingEntry, 1> entries;
  for (const auto& [inSegment, plan] : plans) {
    if (model_.holderFor(inSegment) == inSegment)
      entries.push_back(forwardingEntryOf(state_, inSegment, plan));
  }
  // The forwarding entry is written before the route, so that no packet goes uncounted. When
  // steering ends the order is the reverse, because the stand-in route needs the old entry.
  const kernel::Route* present = state_.route(label);
  const bool endsSteering = present != nullptr && isStandIn(*present) && !isStandIn(route);
  Result<bool> changed = endsSteering ? writers_.routes.ensure(label, route) : false;
  if (const Result<> written = writers_.entries.writeLabel(label, entries); !written)
    return writers_.routes.refuse(label, {route, written.error().message});
  return endsSteering ? changed : writers_.routes.ensure(label, route);
}

void LfibSync::countPresentRoute(Label label, const Plans& plans) {
  absl::InlinedVector<kernel::ForwardingEntry, 1> entries;
  for (const auto& [inSegment, plan] : plans) {
    if (model_.holderFor(inSegment) != inSegment) continue;
    entries.push_back(forwardingEntryOf(state_, inSegment, state_.route(label), {}));
  }
  // A private route that could not be removed keeps its guard.
  if (entries.empty() && state_.kernel.routes.contains(label)) return;
  static_cast<void>(writers_.entries.writeLabel(label, entries));  // counting only: cannot fail
}

}  // namespace agentd::dataplane
