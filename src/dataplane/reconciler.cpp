#include "reconciler.h"

#include "foreign_rows.h"
#include "inflows.h"

namespace agentd::dataplane {

void Reconciler::review(const model::XcKey& key, Backlog& backlog) {
  const bool exists = model().find<model::CrossConnect>(key) != nullptr;
  if (board_.record(key, exists ? std::optional(causeOf(model(), facts_, key)) : std::nullopt))
    backlog.addTunnelsOf(key);
}

void Reconciler::mirror(Label label) {
  mirrorForeignRoute(editor_, facts_, label);
  const model::Changes changes = editor_.finish();
  interfaces_.note(changes);
  metering_.note(changes);
  for (const auto& [key, change] : changes.of<model::CrossConnect>()) {
    if (model().find<model::CrossConnect>(key) == nullptr) board_.record(key, std::nullopt);
  }
}

Reconciler::Plans Reconciler::plansAt(Label label) const {
  Plans plans;
  for (const model::Index& inSegment : model().references().inSegmentsAt(label)) {
    plans.emplace_back(inSegment, planFor(model(), facts_, inSegment));
  }
  return plans;
}

Result<bool> Reconciler::reconcile(Label label, Backlog& backlog) {
  mirror(label);
  if (auto changed = privateRoutes_.reconcile(label, backlog)) return std::move(*changed);
  Plans plans = plansAt(label);
  Result<bool> changed = false;
  if (facts_.isForeign(label)) {
    followForeign(label);
  } else if (facts_.mayWrite) {
    changed = reconcileOwn(label, plans);
  }
  for (const auto& [inSegment, plan] : plans) {
    for (const Branch& branch : plan.branches) {
      if (board_.record(branch.key, branch.cause)) backlog.addTunnelsOf(branch.key);
    }
  }
  return changed;
}

void Reconciler::followForeign(Label label) {
  const kernel::Route& route = facts_.routes.at(label);
  facts_.refusals.erase(label);
  const kernel::Inflow inflow =
      inflowOf(model(), facts_, reservedIndex(model::Source::kernelRoute, label), &route,
               foreignOutSegments(label, route));
  metering_.describe(label, {&inflow, 1});
  static_cast<void>(privateRoutes_.hold(label, {}));  // letting go cannot fail
}

/// Leaves `plans` as they are after the writing.
Result<bool> Reconciler::reconcileOwn(Label label, Plans& plans) {
  std::optional<kernel::Route> route;
  std::vector<kernel::NextHop> steeredHops;
  bool pending = false;
  for (const auto& [inSegment, plan] : plans) {
    if (plan.route) route = plan.route;
    for (const Branch& branch : plan.branches) {
      if (!branch.inRoute) continue;
      if (plan.steered) steeredHops.push_back(branch.hop);
      if (plan.steered || branch.key.out.isNone()) interfaces_.needLoopback();
      pending = pending || branch.cause != Cause::none;
    }
  }
  const Result<> held = privateRoutes_.hold(label, steeredHops);
  Result<bool> changed =
      route ? install(label, *route, plans) : writer_.ensure(label, std::nullopt);
  if (!route || facts_.refusals.contains(label)) describeLeftover(label, plans);
  if (pending || changed != false) plans = plansAt(label);
  return held ? changed : passOn(held);
}

Result<bool> Reconciler::install(Label label, const kernel::Route& route, const Plans& plans) {
  absl::InlinedVector<kernel::Inflow, 1> inflows;
  for (const auto& [inSegment, plan] : plans) {
    if (model().holderFor(inSegment) == inSegment)
      inflows.push_back(inflowOf(model(), facts_, inSegment, plan));
  }
  // The programs learn of a route before the kernel does, to miss no packet. But they go on
  // steering until the stand-in has been replaced, or packets would fall into that.
  if (route == kernel::standInRoute()) {
    const Result<> described = metering_.steer(label, inflows);
    return described ? writer_.ensure(label, route)
                     : writer_.refuse(label, {route, described.error().message});
  }
  const kernel::Route* present = lookUp(facts_.routes, label);
  const bool wasSteered = present != nullptr && *present == kernel::standInRoute();
  if (!wasSteered) metering_.describe(label, inflows);
  Result<bool> changed = writer_.ensure(label, route);
  if (wasSteered) metering_.describe(label, inflows);
  return changed;
}

void Reconciler::describeLeftover(Label label, const Plans& plans) {
  absl::InlinedVector<kernel::Inflow, 1> inflows;
  for (const auto& [inSegment, plan] : plans) {
    if (model().holderFor(inSegment) != inSegment) continue;
    inflows.push_back(inflowOf(model(), facts_, inSegment, lookUp(facts_.routes, label), {}));
  }
  // A private route that could not be removed keeps its guard.
  if (inflows.empty() && facts_.routes.contains(label)) return;
  static_cast<void>(metering_.steer(label, inflows));  // at worst, the packets stay uncounted
}

}  // namespace agentd::dataplane
