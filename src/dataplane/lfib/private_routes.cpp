#include "private_routes.h"

namespace agentd::dataplane {

void PrivateRoutes::setRange(model::LabelRange range, WorkQueue& queue) {
  if (std::exchange(range_, range) == range) return;
  for (const auto& [label, hop] : decltype(hops_)(hops_)) {
    if (range.contains(label)) continue;
    giveUp(label, queue);
    queue.add(label);
  }
  cursor_ = range.last;
  for (auto route = facts_.routes.lower_bound(range.first);
       route != facts_.routes.end() && route->first <= range.last; ++route) {
    const auto& hops = route->second.hops;
    if (facts_.isForeign(route->first) || hops.size() != 1 ||
        facts_.privateLabels.contains(hops[0]))
      continue;
    assign(route->first, hops[0]);
  }
  wakeStarved(queue);
}

void PrivateRoutes::assign(Label label, const kernel::NextHop& hop) {
  hops_[label] = hop;
  facts_.privateLabels[hop] = label;
  idle_.insert(label);
  cursor_ = label;
}

std::optional<Label> PrivateRoutes::labelFor(const kernel::NextHop& hop) {
  if (const Label* label = lookUp(facts_.privateLabels, hop)) return *label;
  if (facts_.privateLabelsExhausted) return std::nullopt;
  Label label = cursor_;
  do {
    label = label == range_.last ? range_.first : Label{raw(label) + 1};
    // Another store's LSPs may still be steered to a label that has lost its route.
    if (!hops_.contains(label) && !facts_.routes.contains(label) &&
        !facts_.inherited.contains(label)) {
      assign(label, hop);
      return label;
    }
  } while (label != cursor_);
  facts_.privateLabelsExhausted = true;
  return std::nullopt;
}

Result<bool> PrivateRoutes::install(Label label) {
  // The guard comes first: without it, the route would be open to anyone.
  if (!facts_.metered) return false;
  const kernel::Route route{kernel::kOwnProtocol, {hops_.at(label)}};
  const Result<> guarded = metering_.makePrivate(label);
  return guarded ? writer_.ensure(label, route)
                 : writer_.refuse(label, {route, guarded.error().message});
}

Result<> PrivateRoutes::hold(const User& user, std::span<const kernel::NextHop> hops,
                             WorkQueue& queue) {
  for (const Label label : held_.of(user)) {
    held_.keep(user, label, false);
    users_.keep(label, user, false);
    idle_.insert(label);
  }
  starved_.erase(user);
  Result<> outcome;
  for (const kernel::NextHop& hop : hops) {
    const std::optional<Label> label = labelFor(hop);
    if (!label) {
      starved_.insert(user);
      continue;
    }
    const bool wasRefused = facts_.refusals.contains(*label);
    const Result<bool> installed = install(*label);
    if (wasRefused && installed == true) wakeUsersOf(*label, queue);
    if (!installed && outcome) outcome = passOn(installed);
    held_.keep(user, *label, true);
    users_.keep(*label, user, true);
  }
  return outcome;
}

std::optional<Result<bool>> PrivateRoutes::reconcile(Label label, WorkQueue& queue) {
  if (!range_.contains(label)) return std::nullopt;
  const kernel::NextHop* hop = lookUp(hops_, label);
  if (hop != nullptr && !facts_.isForeign(label) && facts_.links.find(hop->link) != nullptr) {
    Result<bool> changed = facts_.mpls ? install(label) : false;
    if (changed != false) wakeUsersOf(label, queue);
    return changed;
  }
  if (hop != nullptr) giveUp(label, queue);
  if (!facts_.isForeign(label)) wakeStarved(queue);
  return std::nullopt;
}

void PrivateRoutes::collect(WorkQueue& queue) {
  for (const Label label : std::exchange(idle_, {})) {
    if (users_.has(label)) continue;
    giveUp(label, queue);
    queue.add(label);
  }
}

void PrivateRoutes::giveUp(Label label, WorkQueue& queue) {
  wakeUsersOf(label, queue);
  for (const User& user : users_.of(label)) {
    users_.keep(label, user, false);
    held_.keep(user, label, false);
  }
  facts_.privateLabels.erase(hops_.extract(label).mapped());
  idle_.erase(label);
}

void PrivateRoutes::wakeUsersOf(Label label, WorkQueue& queue) const {
  for (const User& user : users_.of(label))
    std::visit([&](const auto& which) { queue.add(which); }, user);
}

void PrivateRoutes::wakeStarved(WorkQueue& queue) {
  facts_.privateLabelsExhausted = false;
  for (const User& user : std::exchange(starved_, {}))
    std::visit([&](const auto& which) { queue.add(which); }, user);
}

}  // namespace agentd::dataplane
