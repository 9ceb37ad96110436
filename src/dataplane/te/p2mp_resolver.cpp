#include "p2mp_resolver.h"

#include "base/log.h"

namespace agentd::dataplane {
namespace {

std::optional<size_t> findLeg(const InstancePlan& tree, auto wanted) {
  const auto found = std::find_if(tree.legs.begin(), tree.legs.end(), wanted);
  if (found == tree.legs.end()) return std::nullopt;
  return static_cast<size_t>(found - tree.legs.begin());
}

void holdUnwantedLegs(InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  enum class Want { unknown, no, yes };
  std::vector<Want> wants(tree.legs.size());
  for (const Leaf* leaf : leaves) {
    if (leaf->leg)
      wants[*leaf->leg] =
          std::max(wants[*leaf->leg], leaf->row->isEnabled() ? Want::yes : Want::no);
  }
  for (size_t leg = 0; leg < wants.size(); ++leg) {
    std::string& hold = tree.legs[leg].hold;
    if (wants[leg] == Want::no && hold.empty())
      hold = "all destinations of the branch are admin down";
  }
}

/// What breaks a tree's integrity; empty if nothing does. Where a tree has no destinations, as at
/// many a transit router, each branch that is meant to be up stands for its own.
std::string firstFailure(const InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  const auto fails = [](const Leg& leg) { return !leg.hold.empty() || leg.cause != Cause::none; };
  for (const Leaf* leaf : leaves) {
    if (leaf->row->isEnabled() && (!leaf->leg || fails(tree.legs[*leaf->leg])))
      return "destination " + textOf(leaf->key.address);
  }
  for (const Leg& leg : tree.legs) {
    const bool isMeant = leg.cause != Cause::notActive && leg.cause != Cause::adminDown;
    if (leaves.empty() && isMeant && fails(leg)) return "branch " + leg.key.out.text();
  }
  return {};
}

void keepIntegrity(InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  const std::string failed = firstFailure(tree, leaves);
  for (Leg& leg : tree.legs) {
    if (failed.empty() || !leg.hold.empty() || leg.cause != Cause::none) continue;
    leg.hold = fmt::format("it needs P2MP integrity, and {} is down", failed);
  }
}

}  // namespace

std::vector<Leaf> Leaves::resolve(const model::TunnelId& tunnel, std::vector<InstancePlan>& plans) {
  std::vector<Leaf> leaves;
  for (const model::DestinationKey& key : model_.te().destinations.of(tunnel)) {
    leaves.push_back({key, model_.find<model::Destination>(key), std::nullopt});
  }
  const bool wasRouted = routed_.erase(tunnel) != 0;
  for (InstancePlan& tree : plans) {
    if (tree.tree == nullptr || tree.legs.empty()) continue;
    std::vector<const Leaf*> active;
    for (Leaf& leaf : leaves) {
      if (leaf.key.tunnel != tree.key || !leaf.row->isActive()) continue;
      leaf.leg = legTo(leaf, tree);
      active.push_back(&leaf);
    }
    holdUnwantedLegs(tree, active);
    if (tree.tree->integrity) keepIntegrity(tree, active);
  }
  if (wasRouted && routed_.empty()) watchRoutes(false);
  return leaves;
}

std::optional<size_t> Leaves::legTo(const Leaf& leaf, const InstancePlan& tree) {
  if (tree.legs.size() == 1) return 0;
  if (const auto leg = legByHops(leaf, tree)) return leg;
  // When a branch fails, IP finds another way or none, but the leaf still hangs on that branch.
  model::Index before = past_.stateOf(leaf.key).branch;
  if (const auto* history = model_.find<model::DestinationHistory>(leaf.key);
      history != nullptr && before.isNone())
    before = history->branch;
  const auto failed = findLeg(tree, [&](const Leg& leg) {
    return !before.isNone() && leg.key.out == before &&
           (leg.cause == Cause::outLinkDown || leg.cause == Cause::outLinkMissing);
  });
  return failed ? failed : legByRoute(leaf, tree);
}

std::optional<size_t> Leaves::legByHops(const Leaf& leaf, const InstancePlan& tree) const {
  model::Path path = leaf.row->path();
  const auto& hops = model_.table<model::Hop>();
  if (const auto first = hops.lower_bound({path.list, 0, 0});
      path.option == 0 && first != hops.end()) {
    path.option = first->first.option;
  }
  for (const model::HopKey& key : model_.hopsOf(path)) {
    const model::Hop& hop = hops.at(key);
    const bool isIp = hop.addressType == model::HopAddressType::ipv4 ||
                      hop.addressType == model::HopAddressType::ipv6;
    if (!isIp || !hop.isOnPath()) continue;
    const auto found = findLeg(tree, [&](const Leg& leg) {
      const auto* segment = model_.find<model::OutSegment>(leg.key.out);
      return segment != nullptr && segment->nextHop.view() == hop.address.view();
    });
    if (found) return found;
  }
  return std::nullopt;
}

std::optional<size_t> Leaves::legByRoute(const Leaf& leaf, const InstancePlan& tree) {
  if (routed_.empty()) watchRoutes(true);
  routed_.insert(tree.key.id());
  const std::optional<kernel::NextHop>& route = routeTo(leaf.key.address);
  if (!route) return std::nullopt;
  const model::Link* link = facts_.links.find(route->link);
  const model::Address& neighbour = route->via.empty() ? leaf.key.address : route->via;
  const auto isOnLink = [&](const Leg& leg, bool toNeighbour) {
    const auto* segment = model_.find<model::OutSegment>(leg.key.out);
    if (leg.key.out.isNone()) return route->link == model::kLoopback;
    return segment != nullptr && link != nullptr && segment->link &&
           segment->link->name == link->name && (!toNeighbour || segment->nextHop == neighbour);
  };
  const auto exact = findLeg(tree, [&](const Leg& leg) { return isOnLink(leg, true); });
  return exact ? exact : findLeg(tree, [&](const Leg& leg) { return isOnLink(leg, false); });
}

const std::optional<kernel::NextHop>& Leaves::routeTo(const model::Address& address) {
  const auto [place, isNew] = routes_.try_emplace(address);
  if (isNew) place->second = kernel_.ipRouteTo(address);
  return place->second;
}

void Leaves::watchRoutes(bool watch) {
  if (!watch) routes_.clear();
  if (const Result<> watching = kernel_.watchIpRoutes(watch); !watching) {
    log::warning("the branches of destinations will not follow IP routes: {}",
                 watching.error().message);
  }
}

void Leaves::forgetRoutes(Backlog& backlog) {
  routes_.clear();
  for (const model::TunnelId& tunnel : routed_) backlog.add(tunnel);
}

}  // namespace agentd::dataplane
