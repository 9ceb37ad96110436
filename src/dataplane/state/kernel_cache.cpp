#include "kernel_cache.h"

namespace agentd::dataplane {

std::optional<IfIndex> Facts::blindLinkFor(IfIndex link) const {
  for (const IfIndex index : {link, model::kLoopback}) {
    if (blindLinks.contains(index)) return index;
  }
  return std::nullopt;
}

std::optional<IfIndex> Facts::blindLinkForSteering(IfIndex link) const {
  if (blindLinks.contains(link)) return link;
  for (const auto& [index, cause] : blindLinks) {
    const model::Link* blind = links.find(index);
    if (blind != nullptr && blind->kind != model::LinkKind::tunnelEnd) return index;
  }
  return std::nullopt;
}

FactKeeper::FactKeeper(kernel::Kernel& kernel, Facts& facts) : kernel_(kernel), facts_(facts) {
  facts_.mayWrite = kernel_.mayWrite();
}

News FactKeeper::poll() {
  reading_ = kernel_.poll(*this);
  return std::exchange(news_, {});
}

Result<News> FactKeeper::pollToEnd() {
  const auto deadline = model::Clock::now() + std::chrono::minutes(2);
  while ((reading_ = kernel_.poll(*this))) {
    if (model::Clock::now() > deadline) return failure("cannot read the kernel's links and routes");
  }
  return std::exchange(news_, {});
}

void FactKeeper::sawMpls(bool present) {
  if (std::exchange(facts_.mpls, present) != present) news_.mplsChanged = true;
}

void FactKeeper::sawLink(const model::Link& link) {
  const model::Link* before = facts_.links.find(link.index);
  if (before != nullptr && *before == link) return;
  news_.links.try_emplace(link.index, before != nullptr ? std::optional(*before) : std::nullopt);
  facts_.links.put(link);
}

void FactKeeper::lostLink(IfIndex link) {
  const model::Link* before = facts_.links.find(link);
  if (before == nullptr) return;
  news_.links.try_emplace(link, *before);
  facts_.links.erase(link);
}

void FactKeeper::sawRoute(Label label, kernel::Route route) {
  const auto place = model::lowerBound(facts_.routes, label);
  const bool isNew = place == facts_.routes.end() || place->first != label;
  if (!isNew && place->second == route) return;
  news_.labels.try_emplace(news_.labels.end(), label, !isNew && place->second.isOwn());
  facts_.routes.insert_or_assign(place, label, std::move(route));
}

void FactKeeper::lostRoutes(model::LabelRange labels) {
  auto route = facts_.routes.lower_bound(labels.first);
  while (route != facts_.routes.end() && route->first <= labels.last) {
    news_.labels.try_emplace(route->first, route->second.isOwn());
    route = facts_.routes.erase(route);
  }
}

}  // namespace agentd::dataplane
