#include "private_routes.h"

namespace agentd::dataplane {

void PrivateRoutes::setRange(model::LabelRange range, WorkQueue& queue) {
  if (std::exchange(range_, range) == range) return;
  for (const auto& [label, hop] : decltype(hops_)(hops_)) {
    if (range.contains(label)) continue;
    release(label, queue);
    queue.add(label);
  }
  cursor_ = range.last;
  for (auto route = state_.kernel.routes.lower_bound(range.first);
       route != state_.kernel.routes.end() && route->first <= range.last; ++route) {
    const auto& hops = route->second.hops;
    if (state_.isForeign(route->first) || hops.size() != 1 || labels_.byHop.contains(hops[0]))
      continue;
    assign(route->first, hops[0]);
  }
  queueWaitingUsers(queue);
}

void PrivateRoutes::assign(Label label, const kernel::NextHop& hop) {
  hops_[label] = hop;
  labels_.byHop[hop] = label;
  maybeUnused_.insert(label);
  cursor_ = label;
}

std::optional<Label> PrivateRoutes::labelFor(const kernel::NextHop& hop) {
  if (const Label* label = lookUp(labels_.byHop, hop)) return *label;
  if (labels_.exhausted) return std::nullopt;
  Label label = cursor_;
  do {
    label = label == range_.last ? range_.first : Label{raw(label) + 1};
    // Another store's LSPs may still be steered to a label that has lost its route.
    if (!hops_.contains(label) && !state_.kernel.routes.contains(label) &&
        !state_.inherited.contains(label)) {
      assign(label, hop);
      return label;
    }
  } while (label != cursor_);
  labels_.exhausted = true;
  return std::nullopt;
}

Result<bool> PrivateRoutes::install(Label label) {
  // The guard comes first: without it, any neighbour could use the route.
  if (!state_.ebpf.loaded) return false;
  const kernel::Route route{kernel::kOwnProtocol, {hops_.at(label)}};
  const Result<> guarded = entries_.guardPrivateLabel(label);
  return guarded ? writer_.ensure(label, route)
                 : writer_.refuse(label, {route, guarded.error().message});
}

Result<> PrivateRoutes::hold(const User& user, std::span<const kernel::NextHop> hops,
                             WorkQueue& queue) {
  for (const Label label : held_.of(user)) {
    held_.keep(user, label, false);
    users_.keep(label, user, false);
    maybeUnused_.insert(label);
  }
  waiting_.erase(user);
  Result<> outcome;
  for (const kernel::NextHop& hop : hops) {
    const std::optional<Label> label = labelFor(hop);
    if (!label) {
      waiting_.insert(user);
      continue;
    }
    const bool wasRefused = state_.refusals.contains(*label);
    const Result<bool> installed = install(*label);
    if (wasRefused && installed == true) queueUsersOf(*label, queue);
    if (!installed && outcome) outcome = passOn(installed);
    held_.keep(user, *label, true);
    users_.keep(*label, user, true);
  }
  return outcome;
}

std::optional<Result<bool>> PrivateRoutes::syncLabel(Label label, WorkQueue& queue) {
  if (!range_.contains(label)) return std::nullopt;
  const kernel::NextHop* hop = lookUp(hops_, label);
  if (hop != nullptr && !state_.isForeign(label) && state_.link(hop->link) != nullptr) {
    Result<bool> changed = state_.kernel.mpls ? install(label) : false;
    if (changed != false) queueUsersOf(label, queue);
    return changed;
  }
  if (hop != nullptr) release(label, queue);
  if (!state_.isForeign(label)) queueWaitingUsers(queue);
  return std::nullopt;
}

void PrivateRoutes::releaseUnused(WorkQueue& queue) {
  for (const Label label : std::exchange(maybeUnused_, {})) {
    if (users_.has(label)) continue;
    release(label, queue);
    queue.add(label);
  }
}

void PrivateRoutes::release(Label label, WorkQueue& queue) {
  queueUsersOf(label, queue);
  for (const User& user : users_.of(label)) {
    users_.keep(label, user, false);
    held_.keep(user, label, false);
  }
  labels_.byHop.erase(hops_.extract(label).mapped());
  maybeUnused_.erase(label);
}

void PrivateRoutes::queueUsersOf(Label label, WorkQueue& queue) const {
  for (const User& user : users_.of(label))
    std::visit([&](const auto& which) { queue.add(which); }, user);
}

void PrivateRoutes::queueWaitingUsers(WorkQueue& queue) {
  labels_.exhausted = false;
  for (const User& user : std::exchange(waiting_, {}))
    std::visit([&](const auto& which) { queue.add(which); }, user);
}

}  // namespace agentd::dataplane
