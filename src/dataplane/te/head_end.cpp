#include "head_end.h"

#include <iterator>

#include "lfib/forwarding_entries.h"

namespace agentd::dataplane {
namespace {

/// The largest packet that fits every instance which starts here; nothing if none does.
std::optional<std::uint32_t> mtuFor(const State& state, const Instances& instances) {
  constexpr std::int64_t kSmallest = 68;
  constexpr std::int64_t kLargest = 65535;
  constexpr std::int64_t kLabelSize = 4;
  std::optional<std::uint32_t> mtu;
  for (const InstancePlan& instance : instances) {
    for (const TunnelBranch& branch : instance.branches) {
      const model::Link* link = state.link(branch.hop.link);
      if (!instance.startsHere() || link == nullptr || link->kind != model::LinkKind::ordinary)
        continue;
      const std::int64_t room = link->mtu - kLabelSize * std::ssize(branch.hop.labels);
      mtu = static_cast<std::uint32_t>(
          std::clamp<std::int64_t>(room, kSmallest, mtu.value_or(kLargest)));
    }
  }
  return mtu;
}

}  // namespace

std::vector<kernel::Nhlfe> nhlfesOf(const State& state, const InstancePlan& instance) {
  std::vector<kernel::Nhlfe> nhlfes;
  for (const TunnelBranch& branch : instance.branches) {
    if (branch.isOpen()) nhlfes.push_back(nhlfeOf(state, branch, instance.key, instance.resource));
  }
  return nhlfes;
}

std::vector<kernel::Nhlfe> nhlfesOf(const State& state, const model::Index& xc) {
  std::vector<kernel::Nhlfe> nhlfes;
  for (const model::XcKey& row : state.model.originsOf(xc)) {
    const Branch branch = planAlone(state, row);
    if (keepsRoute(branch.reason)) nhlfes.push_back(nhlfeOf(state, branch, std::nullopt, {}));
  }
  return nhlfes;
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
