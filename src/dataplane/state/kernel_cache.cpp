#include "kernel_cache.h"

#include "base/log.h"

namespace agentd::dataplane {

KernelCache::KernelCache(kernel::Kernel& kernel, KernelState& state)
    : kernel_(kernel), state_(state) {
  state_.mayWrite = kernel_.mayWrite();
}

KernelDelta KernelCache::poll() {
  reading_ = kernel_.poll(*this);
  delta_.ip = kernel_.ip().poll();
  delta_.neighbours = kernel_.neighbours().poll();
  if (delta_.lostEvents) {
    ++state_.resyncs;
    log::notice("the kernel dropped events; reading its links and routes again");
  }
  if (delta_.mplsChanged && state_.mpls) log::notice("the kernel has MPLS routing now");
  return takeDelta();
}

Result<> KernelCache::readAll() {
  const auto deadline = model::Clock::now() + std::chrono::minutes(2);
  while ((reading_ = kernel_.poll(*this))) {
    if (model::Clock::now() > deadline) return failure("cannot read the kernel's links and routes");
  }
  return {};
}

void KernelCache::noteWritten(Label label, const std::optional<kernel::Route>& route) {
  if (route) {
    state_.routes[label] = *route;
  } else {
    state_.routes.erase(label);
  }
}

void KernelCache::sawMpls(bool present) {
  if (std::exchange(state_.mpls, present) != present) delta_.mplsChanged = true;
}

void KernelCache::sawLink(const model::Link& link) {
  const model::Link* before = state_.links.find(link.index);
  if (before != nullptr && *before == link) return;
  delta_.links.try_emplace(link.index, before != nullptr ? std::optional(*before) : std::nullopt);
  state_.links.put(link);
}

void KernelCache::lostLink(IfIndex link) {
  const model::Link* before = state_.links.find(link);
  if (before == nullptr) return;
  delta_.links.try_emplace(link, *before);
  state_.links.erase(link);
}

void KernelCache::sawRoute(Label label, kernel::Route route) {
  const auto place = model::lowerBound(state_.routes, label);
  const bool isNew = place == state_.routes.end() || place->first != label;
  if (!isNew && place->second == route) return;
  delta_.labels.try_emplace(delta_.labels.end(), label, !isNew && place->second.isOwn());
  state_.routes.insert_or_assign(place, label, std::move(route));
}

void KernelCache::lostRoutes(model::LabelRange labels) {
  auto route = state_.routes.lower_bound(labels.first);
  while (route != state_.routes.end() && route->first <= labels.last) {
    delta_.labels.try_emplace(route->first, route->second.isOwn());
    route = state_.routes.erase(route);
  }
}

}  // namespace agentd::dataplane
