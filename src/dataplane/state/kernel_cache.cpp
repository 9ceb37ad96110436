#include "kernel_cache.h"

namespace agentd::dataplane {

std::optional<IfIndex> Facts::unfilteredLinkFor(IfIndex link) const {
  for (const IfIndex index : {link, model::kLoopback}) {
    if (unfilteredLinks.contains(index)) return index;
  }
  return std::nullopt;
}

std::optional<IfIndex> Facts::unfilteredLinkForSteering(IfIndex link) const {
  if (unfilteredLinks.contains(link)) return link;
  for (const auto& [index, cause] : unfilteredLinks) {
    const model::Link* blind = links.find(index);
    if (blind != nullptr && blind->kind != model::LinkKind::tunnelEnd) return index;
  }
  return std::nullopt;
}

KernelCache::KernelCache(kernel::Kernel& kernel, Facts& facts) : kernel_(kernel), facts_(facts) {
  facts_.mayWrite = kernel_.mayWrite();
}

KernelDelta KernelCache::poll() {
  reading_ = kernel_.poll(*this);
  return std::exchange(delta_, {});
}

Result<KernelDelta> KernelCache::pollToEnd() {
  const auto deadline = model::Clock::now() + std::chrono::minutes(2);
  while ((reading_ = kernel_.poll(*this))) {
    if (model::Clock::now() > deadline) return failure("cannot read the kernel's links and routes");
  }
  return std::exchange(delta_, {});
}

void KernelCache::sawMpls(bool present) {
  if (std::exchange(facts_.mpls, present) != present) delta_.mplsChanged = true;
}

void KernelCache::sawLink(const model::Link& link) {
  const model::Link* before = facts_.links.find(link.index);
  if (before != nullptr && *before == link) return;
  delta_.links.try_emplace(link.index, before != nullptr ? std::optional(*before) : std::nullopt);
  facts_.links.put(link);
}

void KernelCache::lostLink(IfIndex link) {
  const model::Link* before = facts_.links.find(link);
  if (before == nullptr) return;
  delta_.links.try_emplace(link, *before);
  facts_.links.erase(link);
}

void KernelCache::sawRoute(Label label, kernel::Route route) {
  const auto place = model::lowerBound(facts_.routes, label);
  const bool isNew = place == facts_.routes.end() || place->first != label;
  if (!isNew && place->second == route) return;
  delta_.labels.try_emplace(delta_.labels.end(), label, !isNew && place->second.isOwn());
  facts_.routes.insert_or_assign(place, label, std::move(route));
}

void KernelCache::lostRoutes(model::LabelRange labels) {
  auto route = facts_.routes.lower_bound(labels.first);
  while (route != facts_.routes.end() && route->first <= labels.last) {
    delta_.labels.try_emplace(route->first, route->second.isOwn());
    route = facts_.routes.erase(route);
  }
}

}  // namespace agentd::dataplane
