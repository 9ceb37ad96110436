#include "reconciler.h"

#include "base/log.h"
#include "foreign_rows.h"

namespace agentd::dataplane {

void Reconciler::review(const model::XcKey& key) {
  const bool exists = model().find<model::CrossConnect>(key) != nullptr;
  board_.record(key, exists ? std::optional(causeOf(model(), facts_, key)) : std::nullopt);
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

Result<bool> Reconciler::reconcile(Label label) {
  mirror(label);
  Result<bool> changed = false;
  if (facts_.isForeign(label)) {
    const kernel::Route& route = *lookUp(facts_.routes, label);
    facts_.refusals.erase(label);
    metering_.describe(label, &route, foreignOutSegments(label, route));
  } else {
    const std::optional<model::Index> holder = model().holderOf(label);
    changed = reconcileOwn(label, holder ? planFor(model(), facts_, *holder) : Plan{});
  }
  for (const model::Index& inSegment : model().references().inSegmentsAt(label)) {
    for (const Branch& branch : planFor(model(), facts_, inSegment).branches) {
      board_.record(branch.key, branch.cause);
    }
  }
  return changed;
}

Result<bool> Reconciler::reconcileOwn(Label label, const Plan& plan) {
  if (!facts_.mayWrite) return false;
  const kernel::Route* present = lookUp(facts_.routes, label);
  const bool differs = present != nullptr ? plan.route != *present : plan.route.has_value();
  // The meter learns of a route before the kernel does and forgets it after, to miss no packet.
  if (plan.route) {
    model::Indexes outSegments;
    for (const Branch& branch : plan.branches) {
      if (!branch.inRoute) continue;
      outSegments.push_back(branch.key.out);
      if (branch.key.out.isNone()) interfaces_.needLoopback();
    }
    metering_.describe(label, &*plan.route, outSegments);
  }
  const Result<> written = differs ? write(label, plan.route) : Result<>();
  if (!plan.route || !written) metering_.describe(label, lookUp(facts_.routes, label), {});
  if (written) {
    facts_.refusals.erase(label);
    return differs;
  }
  const std::string reason =
      fmt::format("the kernel refused to {} the route at label {}: {}",
                  plan.route ? "install" : "remove", label, written.error().message);
  const Refusal refusal{plan.route, reason};
  if (std::exchange(facts_.refusals[label], refusal) == refusal) return false;
  if (!plan.route) log::error("{}", reason);  // no cross-connect is left to say it
  return failure("{}", reason);
}

Result<> Reconciler::write(Label label, const std::optional<kernel::Route>& wanted) {
  if (!wanted) return kernel_.deleteRoute(label).map([&] { facts_.routes.erase(label); });
  const Result<> written = facts_.routes.contains(label) ? kernel_.replaceRoute(label, *wanted)
                                                         : kernel_.addRoute(label, *wanted);
  return written.map([&] { facts_.routes[label] = *wanted; });
}

}  // namespace agentd::dataplane
