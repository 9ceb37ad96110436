#include "protection.h"

#include <functional>

namespace agentd::dataplane {
namespace {

/// Whether packets from the tunnel's interface can enter a branch that is up.
PathStatus checkEntry(const State& state, const TunnelBranch& branch,
                      const Result<kernel::LinkPair>& links) {
  if (!links) return PathStatus::down(links.error().message);
  if (!state.ebpf.loaded)
    return {model::OperStatus::notPresent, std::format("a tunnel interface {}", kNoEbpfAdvice)};
  if (const auto unfiltered = state.unfilteredLinkFor(links->end, true))
    return PathStatus::down(explainUnfilteredLink(state, *unfiltered));
  const DownReason reason = checkSteering(state, branch.hop);
  if (reason == DownReason::none) return {};
  return PathStatus::down(explainSteering(state, branch.hop, reason));
}

std::vector<PathStatus> checkBranches(const State& state, const InstancePlan& instance,
                                      const InterfaceLinks& links) {
  std::vector<PathStatus> statuses;
  if (instance.branches.empty()) return statuses;
  const LfibEntry transit =
      instance.startsHere() ? LfibEntry{} : planFor(state, instance.branches.front().key.in);
  const model::CheckStatus* check = lookUp(state.checks, instance.key);
  for (const TunnelBranch& branch : instance.branches) {
    const auto planned = std::find_if(transit.branches.begin(), transit.branches.end(),
                                      [&](const Branch& other) { return other.key == branch.key; });
    const DownReason reason = planned != transit.branches.end() ? planned->reason : branch.reason;
    if (!branch.blockedBy.empty()) {
      statuses.push_back(PathStatus::down(branch.blockedBy));
    } else if (reason != DownReason::none) {
      statuses.push_back({statusOf(reason), std::format("cross-connect {}: {}", branch.key.text(),
                                                        explain(state, branch.key, reason))});
    } else if (check != nullptr && check->state == model::CheckStatus::State::failing) {
      statuses.push_back(PathStatus::down("its continuity check fails: " + check->reason));
    } else {
      statuses.push_back(instance.startsHere() && links ? checkEntry(state, branch, *links)
                                                        : PathStatus{});
    }
  }
  return statuses;
}

/// Instance 0 stands for the whole tunnel, and is a path only if it has a cross-connect of its own.
const InstancePlan& primaryOf(const Instances& instances) {
  const auto rank = [](const InstancePlan& plan) {
    return std::tuple(plan.row->isActive(), plan.key.instance != 0 || !plan.branches.empty(),
                      plan.row->instancePriority);
  };
  return *std::max_element(instances.begin(), instances.end(),
                           [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
}

}  // namespace

Selection selectInstances(const State& state, const Instances& instances,
                          const InterfaceLinks& links) {
  Selection selection;
  if (instances.empty()) return selection;
  selection.primary = &primaryOf(instances);
  // Setting instance 0 admin down takes the whole tunnel down.
  const bool isEnabled = instances.front().key.instance != 0 || instances.front().row->isEnabled();
  // At a head end only the instances that start here compete, since no others can take its packets.
  const bool isHead =
      std::any_of(instances.begin(), instances.end(), std::mem_fn(&InstancePlan::startsHere));
  auto& best = selection.inUse;
  for (const InstancePlan& instance : instances) {
    const auto& branches = selection.branches[instance.key.instance] =
        checkBranches(state, instance, links);
    const bool isUp = std::any_of(branches.begin(), branches.end(), std::mem_fn(&PathStatus::isUp));
    if (!isEnabled || !isUp || instance.startsHere() != isHead) continue;
    const auto priority = instance.row->instancePriority;
    if (!best.empty() && best.front()->row->instancePriority < priority) best.clear();
    if (best.empty() || best.front()->row->instancePriority == priority) best.push_back(&instance);
  }
  return selection;
}

}  // namespace agentd::dataplane
