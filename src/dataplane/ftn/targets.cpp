#include "targets.h"

#include <algorithm>
#include <set>

#include "base/checksum.h"
#include "lfib/forwarding_entries.h"

namespace agentd::dataplane {
namespace {

std::string nameOfTarget(const model::FtnTarget& target) {
  const auto* row = std::get_if<model::XcKey>(&target);
  return row != nullptr ? model::nameOf<model::CrossConnect>(*row)
                        : model::nameOf<model::Tunnel>(std::get<model::TunnelKey>(target));
}

Entrance entranceTo(const State& state, const model::FtnTarget& target) {
  if (const auto* row = std::get_if<model::XcKey>(&target)) {
    if (state.model.find<model::CrossConnect>(*row) != nullptr) return entranceOf(state, *row);
  } else if (const auto& key = std::get<model::TunnelKey>(target);
             state.model.find<model::Tunnel>(key) != nullptr) {
    const Entrance* entrance = lookUp(state.entrances, key.id());
    return entrance != nullptr ? *entrance : Entrance{.whyClosed = "is not set up yet"};
  }
  return {.whyClosed = "does not exist"};
}

bool needsHelper(const Entrance& entrance) {
  const bool isShared = entrance.paths.size() > 1 || entrance.paths[0].hops.size() > 1;
  std::set<std::pair<IfIndex, decltype(kernel::NextHop::labels)>> exits;
  for (const Entrance::Path& path : entrance.paths) {
    if (path.hops.size() > 1 && path.fanOut == model::FanOut::replicate) return true;
    for (const kernel::Nhlfe& hop : path.hops) {
      // Packets are counted by their link and labels. IPv6 shares load only among addresses.
      const bool isCountable =
          !hop.next.labels.empty() && exits.emplace(hop.next.link, hop.next.labels).second;
      if (needsMoreThanCounting(hop) || !isCountable || (isShared && hop.next.via.empty()))
        return true;
    }
  }
  return false;
}

TargetPlan planInterface(IfIndex link) {
  const kernel::NextHop hop{link, {}, {}, {}};
  return {.route = {kernel::kOwnProtocol, {hop}}, .exits = {{hop}}};
}

}  // namespace

bool Targets::update(const std::vector<model::FtnTarget>& wanted, WorkQueue& queue) {
  const model::OrderedSet<model::TunnelId> before = std::exchange(helpers_, {});
  hasFailures_ = false;
  TargetPlans plans;
  for (const model::FtnTarget& target : wanted)
    plans.emplace_hint(plans.end(), target, plan(target, queue));
  for (const model::TunnelId& helper : before) {
    if (helpers_.contains(helper)) continue;
    static_cast<void>(links_.retire(helper));  // it forwards until the routes into it are gone
    static_cast<void>(
        privateRoutes_.hold(WorkQueue::FtnHelper{helper}, {}, queue));  // releasing cannot fail
  }
  if (plans == plans_) return false;  // and pointers into them stay valid
  plans_ = std::move(plans);
  return true;
}

TargetPlan Targets::plan(const model::FtnTarget& target, WorkQueue& queue) {
  const Entrance entrance = entranceTo(state_, target);
  const auto closed = [&](std::string_view why) {
    return TargetPlan{std::format("{} {}", nameOfTarget(target), why)};
  };
  if (entrance.paths.empty()) return closed(entrance.whyClosed);
  if (entrance.interface == IfIndex{} && !needsHelper(entrance)) return planDirect(entrance);
  const Result<IfIndex> index =
      entrance.interface != IfIndex{} ? entrance.interface : setUpHelper(target, entrance, queue);
  if (!index) return closed("cannot be entered: " + index.error().message);
  const model::Link* link = state_.link(*index);  // a link that has just been made is not known yet
  if (link != nullptr && !link->enabled)
    return closed(std::format("cannot be entered: link {} is down", quoted(link->name)));
  return planInterface(*index);
}

TargetPlan Targets::planDirect(const Entrance& entrance) const {
  TargetPlan plan;
  for (const Entrance::Path& path : entrance.paths) {
    for (const kernel::Nhlfe& hop : path.hops) {
      if (!hop.isUsable()) continue;
      plan.route.hops.push_back(hop.next);
      TargetPlan::Exit exit{{hop.next.link, {}, {}, hop.next.labels}, hop.outSegment};
      if (hop.tunnel) exit.tunnels.push_back(*hop.tunnel);
      if (hop.tunnel && hop.tunnel->instance != 0) {
        const auto whole = model::TunnelKey::of(hop.tunnel->id(), 0);
        if (state_.model.find<model::Tunnel>(whole) != nullptr) exit.tunnels.push_back(whole);
      }
      plan.exits.push_back(std::move(exit));
    }
  }
  // This is the form in which routes are read back.
  auto& hops = plan.route.hops;
  std::sort(hops.begin(), hops.end());
  hops.erase(std::unique(hops.begin(), hops.end()), hops.end());
  return plan;
}

Result<IfIndex> Targets::setUpHelper(const model::FtnTarget& target, const Entrance& entrance,
                                     WorkQueue& queue) {
  if (!state_.ebpf.loaded) return failure("what it does with packets {}", kNoEbpfAdvice);
  if (helpers_.size() == model::kMaxTunnelInterfaces)
    return failure("at most {} targets can have helper links", model::kMaxTunnelInterfaces);
  // The links are marked as those of a tunnel from the broadcast address, which no real one has.
  model::TunnelId helper{UINT16_MAX, model::LsrId{UINT32_MAX},
                         model::LsrId{checksum(nameOfTarget(target))}};
  while (!helpers_.insert(helper).second) helper.egress = model::LsrId{raw(helper.egress) + 1};
  const Result<kernel::LinkPair> links = links_.ensure(helper, "");
  hasFailures_ = hasFailures_ || !links;
  if (!links) return passOn(links);
  if (const auto unfiltered = state_.unfilteredLinkFor(links->end, true))
    return failure("{}", explainUnfilteredLink(state_, *unfiltered));

  std::vector<kernel::NextHop> hops;
  for (const Entrance::Path& path : entrance.paths) {
    for (const kernel::Nhlfe& hop : path.hops) hops.push_back(hop.next);
  }
  interfaces_.needLoopback();
  static_cast<void>(
      privateRoutes_.hold(WorkQueue::FtnHelper{helper}, hops, queue));  // checked below
  kernel::ForwardingEntry entry{
      model::SegmentId{model::Direction::out, entrance.paths[0].hops[0].outSegment}};
  for (const Entrance::Path& path : entrance.paths)
    addSteered(entry, state_, path.hops, path.fanOut);
  if (entry.hops.empty())
    return failure("{}", explainSteering(state_, hops[0], checkSteering(state_, hops[0])));
  const Result<> written = entries_.writeHeadEnd(links->end, entry);
  hasFailures_ = hasFailures_ || !written;
  links_.want(helper, written.has_value(), mtuFor(state_, hops));
  queue.add(WorkQueue::SyncLink{helper});
  return written.transform([&] { return links->link; });
}

}  // namespace agentd::dataplane
