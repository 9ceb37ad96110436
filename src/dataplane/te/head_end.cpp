#include "head_end.h"

#include <iterator>

#include "lfib/forwarding_entries.h"

namespace agentd::dataplane {
namespace {

/// The largest packet that fits every instance which starts here; nothing if none does.
std::optional<std::uint32_t> mtuFor(const State& state, const Instances& instances) {
  std::vector<kernel::NextHop> hops;
  for (const InstancePlan& instance : instances) {
    for (const TunnelBranch& branch : instance.branches) {
      if (instance.startsHere()) hops.push_back(branch.hop);
    }
  }
  return mtuFor(state, hops);
}

std::vector<kernel::Nhlfe> nhlfesOf(const State& state, const InstancePlan& instance) {
  std::vector<kernel::Nhlfe> nhlfes;
  for (const TunnelBranch& branch : instance.branches) {
    if (branch.isOpen()) nhlfes.push_back(nhlfeOf(state, branch, instance.key, instance.resource));
  }
  return nhlfes;
}

}  // namespace

std::optional<std::uint32_t> mtuFor(const State& state, std::span<const kernel::NextHop> hops) {
  constexpr std::int64_t kSmallest = 68;
  constexpr std::int64_t kLargest = 65535;
  constexpr std::int64_t kLabelSize = 4;
  std::optional<std::uint32_t> mtu;
  for (const kernel::NextHop& hop : hops) {
    const model::Link* link = state.link(hop.link);
    if (link == nullptr || link->kind != model::LinkKind::ordinary) continue;
    const std::int64_t room = link->mtu - kLabelSize * std::ssize(hop.labels);
    mtu = static_cast<std::uint32_t>(
        std::clamp<std::int64_t>(room, kSmallest, mtu.value_or(kLargest)));
  }
  return mtu;
}

Entrance entranceOf(const State& state, const Selection& selection, const InterfaceLinks& links,
                    const model::PathState& status) {
  Entrance entrance;
  for (const InstancePlan* instance : selection.inUse) {
    if (instance->startsHere())
      entrance.paths.push_back({nhlfesOf(state, *instance), instance->fanOut});
  }
  if (links && *links) entrance.interface = (*links)->link;
  if (entrance.paths.empty())
    entrance.whyClosed =
        status.reason.empty() ? "does not start here" : "is down: " + status.reason;
  return entrance;
}

Entrance entranceOf(const State& state, const model::XcKey& pointed) {
  Entrance::Path path{{}, state.model.find<model::CrossConnect>(pointed)->fanOut};
  for (const model::XcKey& row : rowsEnteredWith(state.model, pointed)) {
    const Branch branch = planAlone(state, row);
    if (keepsRoute(branch.reason)) path.hops.push_back(nhlfeOf(state, branch, std::nullopt, {}));
  }
  if (std::ranges::any_of(path.hops, &kernel::Nhlfe::isUsable)) return {.paths = {std::move(path)}};
  return {.whyClosed = "is down: " + explain(state, pointed, reasonOf(state, pointed))};
}

InterfaceLinks HeadEnd::ensureInterface(const model::TunnelId& tunnel, const Instances& instances) {
  const InstancePlan* named = interfaceInstanceOf(instances);
  if (named == nullptr || !state_.kernel.mayWrite) return std::nullopt;
  return links_.ensure(tunnel, named->row->name);
}

Result<> HeadEnd::holdPrivateRoutes(const model::TunnelId& tunnel, const Instances& instances,
                                    const InterfaceLinks& links, WorkQueue& queue) {
  std::vector<kernel::NextHop> hops;
  for (const InstancePlan& instance : instances) {
    if (!links || !*links || !state_.canSteer() || !instance.startsHere()) continue;
    for (kernel::Nhlfe& nhlfe : nhlfesOf(state_, instance)) hops.push_back(std::move(nhlfe.next));
  }
  if (!hops.empty()) interfaces_.needLoopback();
  return privateRoutes_.hold(tunnel, hops, queue);
}

Result<> HeadEnd::program(const model::TunnelId& tunnel, const Instances& instances,
                          const Selection& selection, const InterfaceLinks& links,
                          WorkQueue& queue) {
  keepIn(failed_, tunnel, links && !*links);
  if (!links || !*links) return {};
  kernel::ForwardingEntry entry{interfaceInstanceOf(instances)->key};
  for (const InstancePlan* instance : selection.inUse) {
    if (instance->startsHere())
      addSteered(entry, state_, nhlfesOf(state_, *instance), instance->fanOut);
  }
  Result<> written = entries_.writeHeadEnd((*links)->end, entry);
  if (!written) failed_.insert(tunnel);
  links_.want(tunnel, written && !selection.inUse.empty(), mtuFor(state_, instances));
  queue.add(WorkQueue::SyncLink{tunnel});
  return written;
}

void HeadEnd::retire(const model::TunnelId& tunnel) {
  if (const std::optional<IfIndex> end = links_.retire(tunnel)) entries_.eraseHeadEnd(*end);
}

}  // namespace agentd::dataplane
