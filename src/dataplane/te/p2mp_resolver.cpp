#include "p2mp_resolver.h"

#include "base/log.h"

namespace agentd::dataplane {
namespace {

std::optional<size_t> findBranch(const InstancePlan& tree, auto wanted) {
  const auto found = std::find_if(tree.branches.begin(), tree.branches.end(), wanted);
  if (found == tree.branches.end()) return std::nullopt;
  return static_cast<size_t>(found - tree.branches.begin());
}

void holdUnwantedBranches(InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  enum class Want { unknown, no, yes };
  std::vector<Want> wants(tree.branches.size());
  for (const Leaf* leaf : leaves) {
    if (leaf->branch)
      wants[*leaf->branch] =
          std::max(wants[*leaf->branch], leaf->row->isEnabled() ? Want::yes : Want::no);
  }
  for (size_t branch = 0; branch < wants.size(); ++branch) {
    std::string& hold = tree.branches[branch].hold;
    if (wants[branch] == Want::no && hold.empty())
      hold = "all destinations of the branch are admin down";
  }
}

/// What breaks a tree's integrity; empty if nothing does. Where a tree has no destinations, as at
/// many a transit router, each branch that is meant to be up stands for its own.
std::string firstFailure(const InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  const auto fails = [](const TunnelBranch& branch) {
    return !branch.hold.empty() || branch.cause != DownReason::none;
  };
  for (const Leaf* leaf : leaves) {
    if (leaf->row->isEnabled() && (!leaf->branch || fails(tree.branches[*leaf->branch])))
      return "destination " + textOf(leaf->key.address);
  }
  for (const TunnelBranch& branch : tree.branches) {
    const bool isMeant =
        branch.cause != DownReason::notActive && branch.cause != DownReason::adminDown;
    if (leaves.empty() && isMeant && fails(branch)) return "branch " + branch.key.out.text();
  }
  return {};
}

void keepIntegrity(InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  const std::string failed = firstFailure(tree, leaves);
  for (TunnelBranch& branch : tree.branches) {
    if (failed.empty() || !branch.hold.empty() || branch.cause != DownReason::none) continue;
    branch.hold = fmt::format("it needs P2MP integrity, and {} is down", failed);
  }
}

}  // namespace

std::vector<Leaf> P2mpResolver::resolve(const model::TunnelId& tunnel,
                                        std::vector<InstancePlan>& plans) {
  std::vector<Leaf> leaves;
  for (const model::DestinationKey& key : model_.te().destinations.of(tunnel)) {
    leaves.push_back({key, model_.find<model::Destination>(key), std::nullopt});
  }
  const bool wasRouted = routed_.erase(tunnel) != 0;
  for (InstancePlan& tree : plans) {
    if (tree.tree == nullptr || tree.branches.empty()) continue;
    std::vector<const Leaf*> active;
    for (Leaf& leaf : leaves) {
      if (leaf.key.tunnel != tree.key || !leaf.row->isActive()) continue;
      leaf.branch = branchTo(leaf, tree);
      active.push_back(&leaf);
    }
    holdUnwantedBranches(tree, active);
    if (tree.tree->integrity) keepIntegrity(tree, active);
  }
  if (wasRouted && routed_.empty()) watchRoutes(false);
  return leaves;
}

std::optional<size_t> P2mpResolver::branchTo(const Leaf& leaf, const InstancePlan& tree) {
  if (tree.branches.size() == 1) return 0;
  if (const auto branch = branchByHops(leaf, tree)) return branch;
  // When a branch fails, IP finds another way or none, but the leaf still hangs on that branch.
  model::Index before = past_.stateOf(leaf.key).branch;
  if (const auto* history = model_.find<model::DestinationHistory>(leaf.key);
      history != nullptr && before.isNone())
    before = history->branch;
  const auto failed = findBranch(tree, [&](const TunnelBranch& branch) {
    return !before.isNone() && branch.key.out == before &&
           (branch.cause == DownReason::outLinkDown || branch.cause == DownReason::outLinkMissing);
  });
  return failed ? failed : branchByRoute(leaf, tree);
}

std::optional<size_t> P2mpResolver::branchByHops(const Leaf& leaf, const InstancePlan& tree) const {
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
    const auto found = findBranch(tree, [&](const TunnelBranch& branch) {
      const auto* segment = model_.find<model::OutSegment>(branch.key.out);
      return segment != nullptr && segment->nextHop.view() == hop.address.view();
    });
    if (found) return found;
  }
  return std::nullopt;
}

std::optional<size_t> P2mpResolver::branchByRoute(const Leaf& leaf, const InstancePlan& tree) {
  if (routed_.empty()) watchRoutes(true);
  routed_.insert(tree.key.id());
  const std::optional<kernel::NextHop>& route = routeTo(leaf.key.address);
  if (!route) return std::nullopt;
  const model::Link* link = facts_.links.find(route->link);
  const model::Address& neighbour = route->via.empty() ? leaf.key.address : route->via;
  const auto isOnLink = [&](const TunnelBranch& branch, bool toNeighbour) {
    const auto* segment = model_.find<model::OutSegment>(branch.key.out);
    if (branch.key.out.isNone()) return route->link == model::kLoopback;
    return segment != nullptr && link != nullptr && segment->link &&
           segment->link->name == link->name && (!toNeighbour || segment->nextHop == neighbour);
  };
  const auto exact =
      findBranch(tree, [&](const TunnelBranch& branch) { return isOnLink(branch, true); });
  return exact ? exact : findBranch(tree, [&](const TunnelBranch& branch) {
    return isOnLink(branch, false);
  });
}

const std::optional<kernel::NextHop>& P2mpResolver::routeTo(const model::Address& address) {
  const auto [place, isNew] = routes_.try_emplace(address);
  if (isNew) place->second = kernel_.ipRouteTo(address);
  return place->second;
}

void P2mpResolver::watchRoutes(bool watch) {
  if (!watch) routes_.clear();
  if (const Result<> watching = kernel_.watchIpRoutes(watch); !watching) {
    log::warning("the branches of destinations will not follow IP routes: {}",
                 watching.error().message);
  }
}

void P2mpResolver::forgetRoutes(WorkQueue& queue) {
  routes_.clear();
  for (const model::TunnelId& tunnel : routed_) queue.add(tunnel);
}

}  // namespace agentd::dataplane
