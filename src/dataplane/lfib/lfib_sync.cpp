#include "lfib_sync.h"

#include "foreign_rows.h"
#include "forwarding_entries.h"

namespace agentd::dataplane {

void LfibSync::review(const model::XcKey& key, WorkQueue& queue) {
  const bool exists = model_.find<model::CrossConnect>(key) != nullptr;
  if (board_.record(key, exists ? std::optional(causeOf(model_, facts_, key)) : std::nullopt))
    queue.addTunnelsOf(key);
}

/// `foreign` is null unless another program has a route at the label.
void LfibSync::mirror(Label label, const kernel::Route* foreign) {
  const Mirrored mirrored = mirrorForeignRoute(model_, facts_, label, foreign);
  if (foreign == nullptr && mirrored.formerRows.empty()) return;
  const model::Index inSegment = reservedIndex(model::Source::kernelRoute, label);
  for (const model::LinkName& link : mirrored.links) interfaces_.note(link);
  metering_.note({model::Direction::in, inSegment});
  for (const model::XcKey& key : mirrored.formerRows) {
    metering_.note({model::Direction::out, key.out});
    if (model_.find<model::CrossConnect>(key) == nullptr) board_.record(key, std::nullopt);
  }
  if (foreign == nullptr) return;
  for (const model::Index& index : mirrored.outSegments)
    metering_.note({model::Direction::out, index});
  facts_.refusals.erase(label);
  const kernel::ForwardingEntry forwarding =
      forwardingEntryOf(model_, facts_, inSegment, foreign, mirrored.outSegments);
  static_cast<void>(metering_.describe(label, {&forwarding, 1}));  // it only needs counting
}

LfibSync::Plans LfibSync::plansAt(Label label) const {
  Plans plans;
  for (const model::Index& inSegment : model_.references().inSegmentsAt(label)) {
    plans.emplace_back(inSegment, planFor(model_, facts_, inSegment));
  }
  return plans;
}

Result<bool> LfibSync::reconcile(Label label, WorkQueue& queue) {
  const kernel::Route* route = lookUp(facts_.routes, label);
  // Another store's route is not mirrored: what the programs know of it must stay as it is.
  mirror(label, route != nullptr && !route->isOwn() ? route : nullptr);
  if (auto changed = privateRoutes_.reconcile(label, queue)) return std::move(*changed);
  Plans plans = plansAt(label);
  Result<bool> changed = false;
  if (facts_.isForeign(label)) {
    static_cast<void>(privateRoutes_.hold(label, {}, queue));  // letting go cannot fail
  } else if (facts_.mayWrite) {
    changed = reconcileOwn(label, plans, queue);
  }
  for (auto& [inSegment, plan] : plans) {
    judgeInstallation(facts_, label, plan);
    for (const Branch& branch : plan.branches) {
      if (board_.record(branch.key, branch.cause)) queue.addTunnelsOf(branch.key);
    }
  }
  return changed;
}

Result<bool> LfibSync::reconcileOwn(Label label, const Plans& plans, WorkQueue& queue) {
  std::optional<kernel::Route> route;
  std::vector<kernel::NextHop> steeredHops;
  for (const auto& [inSegment, plan] : plans) {
    if (plan.route) route = plan.route;
    for (const Branch& branch : plan.branches) {
      if (!branch.inRoute) continue;
      if (plan.steered) steeredHops.push_back(branch.hop);
      if (plan.steered || branch.key.out.isNone()) interfaces_.needLoopback();
    }
  }
  const Result<> held = privateRoutes_.hold(label, steeredHops, queue);
  Result<bool> changed =
      route ? install(label, *route, plans) : writer_.ensure(label, std::nullopt);
  if (!route || facts_.refusals.contains(label)) describeLeftover(label, plans);
  return held ? changed : passOn(held);
}

Result<bool> LfibSync::install(Label label, const kernel::Route& route, const Plans& plans) {
  absl::InlinedVector<kernel::ForwardingEntry, 1> entries;
  for (const auto& [inSegment, plan] : plans) {
    if (model_.holderFor(inSegment) == inSegment)
      entries.push_back(forwardingEntryOf(model_, facts_, inSegment, plan));
  }
  // The programs learn of a route before the kernel does, to miss no packet. But they go on
  // steering until the stand-in has been replaced, or packets would fall into that.
  const kernel::Route* present = lookUp(facts_.routes, label);
  const bool endsSteering = present != nullptr && isStandIn(*present) && !isStandIn(route);
  Result<bool> changed = endsSteering ? writer_.ensure(label, route) : false;
  if (const Result<> described = metering_.describe(label, entries); !described)
    return writer_.refuse(label, {route, described.error().message});
  return endsSteering ? changed : writer_.ensure(label, route);
}

void LfibSync::describeLeftover(Label label, const Plans& plans) {
  absl::InlinedVector<kernel::ForwardingEntry, 1> entries;
  for (const auto& [inSegment, plan] : plans) {
    if (model_.holderFor(inSegment) != inSegment) continue;
    entries.push_back(
        forwardingEntryOf(model_, facts_, inSegment, lookUp(facts_.routes, label), {}));
  }
  // A private route that could not be removed keeps its guard.
  if (entries.empty() && facts_.routes.contains(label)) return;
  static_cast<void>(metering_.describe(label, entries));  // it only needs counting
}

}  // namespace agentd::dataplane
