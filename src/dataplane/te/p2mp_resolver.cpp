#include "p2mp_resolver.h"

namespace agentd::dataplane {
namespace {

std::optional<size_t> findBranch(const InstancePlan& tree, auto wanted) {
  const auto found = std::find_if(tree.branches.begin(), tree.branches.end(), wanted);
  if (found == tree.branches.end()) return std::nullopt;
  return static_cast<size_t>(found - tree.branches.begin());
}

void blockUnwantedBranches(InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  enum class Want { unknown, no, yes };
  std::vector<Want> wants(tree.branches.size());
  for (const Leaf* leaf : leaves) {
    if (leaf->branch)
      wants[*leaf->branch] =
          std::max(wants[*leaf->branch], leaf->row->isEnabled() ? Want::yes : Want::no);
  }
  for (size_t branch = 0; branch < wants.size(); ++branch) {
    std::string& blockedBy = tree.branches[branch].blockedBy;
    if (wants[branch] == Want::no && blockedBy.empty())
      blockedBy = "all destinations of the branch are admin down";
  }
}

/// What breaks a tree's integrity; empty if nothing does. A transit router often has no destination
/// rows. There, every branch that is meant to be up must be up.
std::string firstFailure(const InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  const auto fails = [](const TunnelBranch& branch) {
    return !branch.blockedBy.empty() || branch.reason != DownReason::none;
  };
  for (const Leaf* leaf : leaves) {
    if (leaf->row->isEnabled() && (!leaf->branch || fails(tree.branches[*leaf->branch])))
      return "destination " + textOf(leaf->key.address);
  }
  for (const TunnelBranch& branch : tree.branches) {
    const bool isMeant =
        branch.reason != DownReason::notActive && branch.reason != DownReason::adminDown;
    if (leaves.empty() && isMeant && fails(branch)) return "branch " + branch.key.out.text();
  }
  return {};
}

void keepIntegrity(InstancePlan& tree, const std::vector<const Leaf*>& leaves) {
  const std::string failed = firstFailure(tree, leaves);
  for (TunnelBranch& branch : tree.branches) {
    if (failed.empty() || !branch.blockedBy.empty() || branch.reason != DownReason::none) continue;
    branch.blockedBy = std::format("it needs P2MP integrity, and {} is down", failed);
  }
}

}  // namespace

std::vector<Leaf> P2mpResolver::resolve(const model::TunnelId& tunnel, Instances& instances) {
  std::vector<Leaf> leaves;
  for (const model::DestinationKey& key : state_.model.te().destinations.of(tunnel)) {
    leaves.push_back({key, state_.model.find<model::Destination>(key), std::nullopt});
  }
  routed_.erase(tunnel);
  for (InstancePlan& tree : instances) {
    if (tree.tree == nullptr || tree.branches.empty()) continue;
    std::vector<const Leaf*> active;
    for (Leaf& leaf : leaves) {
      if (leaf.key.tunnel != tree.key || !leaf.row->isActive()) continue;
      leaf.branch = branchTo(leaf, tree);
      active.push_back(&leaf);
    }
    blockUnwantedBranches(tree, active);
    if (tree.tree->integrity) keepIntegrity(tree, active);
  }
  if (routed_.empty()) routes_.clear();
  return leaves;
}

std::optional<size_t> P2mpResolver::branchTo(const Leaf& leaf, const InstancePlan& tree) {
  if (tree.branches.size() == 1) return 0;
  if (const auto branch = branchByHops(leaf, tree)) return branch;
  // When a branch's link fails, the IP route changes, but the destination stays on that branch.
  model::Index before = past_.stateOf(leaf.key).branch;
  if (const auto* history = state_.model.find<model::DestinationHistory>(leaf.key);
      history != nullptr && before.isNone())
    before = history->branch;
  const auto failed = findBranch(tree, [&](const TunnelBranch& branch) {
    return !before.isNone() && branch.key.out == before &&
           (branch.reason == DownReason::outLinkDown ||
            branch.reason == DownReason::outLinkMissing);
  });
  return failed ? failed : branchByRoute(leaf, tree);
}

std::optional<size_t> P2mpResolver::branchByHops(const Leaf& leaf, const InstancePlan& tree) const {
  model::Path path = leaf.row->path();
  const auto& hops = state_.model.table<model::Hop>();
  if (const auto first = hops.lower_bound({path.list, 0, 0});
      path.option == 0 && first != hops.end()) {
    path.option = first->first.option;
  }
  for (const model::HopKey& key : state_.model.hopsOf(path)) {
    const model::Hop& hop = hops.at(key);
    const bool isIp = hop.addressType == model::HopAddressType::ipv4 ||
                      hop.addressType == model::HopAddressType::ipv6;
    if (!isIp || !hop.isOnPath()) continue;
    const auto found = findBranch(tree, [&](const TunnelBranch& branch) {
      const auto* segment = state_.model.find<model::OutSegment>(branch.key.out);
      return segment != nullptr && segment->nextHop.view() == hop.address.view();
    });
    if (found) return found;
  }
  return std::nullopt;
}

std::optional<size_t> P2mpResolver::branchByRoute(const Leaf& leaf, const InstancePlan& tree) {
  routed_.insert(tree.key.id());
  const auto [cached, isNew] = routes_.try_emplace(leaf.key.address);
  if (const auto path = isNew ? context_.kernel.ipRouteTo(leaf.key.address, {}) : std::nullopt)
    cached->second = path->hop;
  const std::optional<kernel::NextHop>& route = cached->second;
  if (!route) return std::nullopt;
  const model::Link* link = state_.link(route->link);
  const model::Address& neighbour = route->via.empty() ? leaf.key.address : route->via;
  const auto isOnLink = [&](const TunnelBranch& branch, bool toNeighbour) {
    const auto* segment = state_.model.find<model::OutSegment>(branch.key.out);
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

void P2mpResolver::onIpRoutesChange() {
  constexpr std::chrono::milliseconds kDelay{100};  // IP routes change in bursts
  if (!routesDue_ && !routed_.empty()) routesDue_ = Clock::now() + kDelay;
}

void P2mpResolver::onTimer(Clock::time_point now) {
  if (!routesDue_ || now < *routesDue_) return;
  routesDue_.reset();
  routes_.clear();
  for (const model::TunnelId& tunnel : routed_) context_.background.add(tunnel);
}

}  // namespace agentd::dataplane
