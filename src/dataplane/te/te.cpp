#include "te.h"

#include "lfib/forwarding_entries.h"

namespace agentd::dataplane {

using model::TunnelId;

std::vector<InstancePlan> Tunnels::plan(const TunnelId& tunnel) const {
  return planTunnel(model_, facts_, parts_.interfaces.policy(), tunnel);
}

void Tunnels::addUsersOf(const model::LinkName& link, WorkQueue& queue) const {
  for (const TunnelId& tunnel : onLinks_.of(link)) queue.add(tunnel);
}

void Tunnels::index(const TunnelId& tunnel, const Footprint& footprint, bool present) {
  for (const model::XcKey& row : footprint.rows) onRows_.keep(row, tunnel, present);
  for (const model::LinkName& link : footprint.links) onLinks_.keep(link, tunnel, present);
}

void Tunnels::book(const TunnelId& tunnel, WorkQueue& queue) {
  Footprint now;
  std::vector<BandwidthRequest> claims;
  const std::vector<InstancePlan> plans = plan(tunnel);
  // This comes before any link is made, so that one SET can hand a name to another tunnel.
  if (const auto end =
          interfaceInstanceOf(plans) == nullptr ? parts_.links.retire(tunnel) : std::nullopt) {
    static_cast<void>(parts_.metering.steerTunnel(*end, nullptr));  // forgetting cannot fail
  }
  for (const InstancePlan& instance : plans) {
    for (const TunnelBranch& branch : instance.branches) {
      if (branch.claim) claims.push_back(*branch.claim);
      const auto* segment = model_.find<model::OutSegment>(branch.key.out);
      if (segment == nullptr || !segment->link) continue;
      now.rows.push_back(branch.key);
      now.links.push_back(segment->link->name);
    }
  }
  parts_.admission.setRequests(tunnel, std::move(claims));
  auto known = footprints_.extract(tunnel);
  const Footprint before = known ? std::move(known.mapped()) : Footprint{};
  index(tunnel, before, false);
  index(tunnel, now, true);
  for (const model::XcKey& row : before.rows) queue.add(WorkQueue::Reserve{row.out});
  for (const model::XcKey& row : now.rows) queue.add(WorkQueue::Reserve{row.out});
  if (!now.links.empty()) footprints_[tunnel] = std::move(now);
}

bool Tunnels::servesOnlyTunnels(const model::Index& outSegment) const {
  const model::XcKeys rows =
      model_.references().crossConnectsOf({model::Direction::out, outSegment});
  return !rows.empty() && std::all_of(rows.begin(), rows.end(),
                                      [&](const model::XcKey& row) { return onRows_.has(row); });
}

void Tunnels::book(const model::Index& outSegment) {
  std::vector<BandwidthRequest> claims;
  if (const auto claim = requestOf(model_, facts_, outSegment);
      claim && !servesOnlyTunnels(outSegment))
    claims.push_back(*claim);
  parts_.admission.setRequests(outSegment, std::move(claims));
}

void Tunnels::admit(WorkQueue& queue) {
  model::OrderedSet<model::Index> segments;  // any number of tunnels may merge into one
  for (const Admission::Requester& requester : parts_.admission.settle()) {
    if (const auto* tunnel = std::get_if<TunnelId>(&requester)) {
      for (const model::XcKey& row : footprints_.at(*tunnel).rows) segments.insert(row.out);
    } else {
      segments.insert(std::get<model::Index>(requester));
    }
  }
  for (const model::Index& segment : segments)
    queue.add(model::SegmentId{model::Direction::out, segment});
}

void Tunnels::setTenancies(const TunnelId& tunnel, const std::vector<InstancePlan>& plans,
                           WorkQueue& queue) {
  model::OrderedMap<model::XcKey, TunnelBinding> wanted;
  for (const InstancePlan& instance : plans) {
    if (instance.startsHere()) continue;
    for (const TunnelBranch& branch : instance.branches)
      wanted[branch.key] = {instance.key, instance.resource, branch.hold};
  }
  for (const model::XcKey& key : tenancies_.of(tunnel)) {
    if (wanted.contains(key)) continue;
    tenancies_.keep(tunnel, key, false);
    // Another tunnel may have taken the row over already.
    const TunnelBinding* present = lookUp(facts_.tenancies, key);
    if (present != nullptr && present->tunnel.id() == tunnel) facts_.tenancies.erase(key);
    queue.addRoute(key);
  }
  for (auto& [key, binding] : wanted) {
    tenancies_.keep(tunnel, key, true);
    facts_.tenancies[key] = std::move(binding);
    queue.addRoute(key);  // even for the same tenancy: instance 0 may have come or gone
  }
}

Result<> Tunnels::decide(const TunnelId& tunnel, WorkQueue& queue) {
  std::vector<InstancePlan> plans = plan(tunnel);
  const std::vector<Leaf> leaves = parts_.leaves.resolve(tunnel, plans);
  setTenancies(tunnel, plans, queue);
  // A head end depends on no label, so its traffic moves before any is looked at.
  if (!tenancies_.has(tunnel)) return drive(tunnel, plans, leaves, queue);
  queue.add(WorkQueue::Activate{tunnel});
  return {};
}

Result<> Tunnels::report(const TunnelId& tunnel, WorkQueue& queue) {
  std::vector<InstancePlan> plans = plan(tunnel);
  const std::vector<Leaf> leaves = parts_.leaves.resolve(tunnel, plans);
  return drive(tunnel, plans, leaves, queue);
}

/// Backups get their routes too, so that taking one needs nothing of the kernel's routing.
Result<> Tunnels::holdRoutes(const TunnelId& tunnel, const std::vector<InstancePlan>& plans,
                             bool hasLinks, WorkQueue& queue) {
  std::vector<kernel::NextHop> hops;
  for (const InstancePlan& instance : plans) {
    if (!hasLinks || !facts_.steers() || !instance.startsHere()) continue;
    for (const TunnelBranch& branch : instance.branches) {
      if (branch.isOpen()) hops.push_back(branch.hop);
    }
  }
  if (!hops.empty()) parts_.interfaces.needLoopback();
  return parts_.privateRoutes.hold(tunnel, hops, queue);
}

Result<> Tunnels::steer(IfIndex end, const std::vector<InstancePlan>& plans,
                        const TunnelReport& report) {
  kernel::ForwardingEntry forwarding{interfaceInstanceOf(plans)->key};
  for (const InstancePlan& instance : plans) {
    if (!std::binary_search(report.carrying.begin(), report.carrying.end(), instance.key.instance))
      continue;
    std::vector<kernel::Nhlfe> hops;
    for (const TunnelBranch& branch : instance.branches) {
      if (branch.isOpen())
        hops.push_back(nhlfeOf(model_, facts_, branch, instance.key, instance.resource));
    }
    addSteered(forwarding, facts_, std::move(hops), instance.fanOut);
  }
  return parts_.metering.steerTunnel(end, &forwarding);
}

Result<> Tunnels::drive(const TunnelId& tunnel, const std::vector<InstancePlan>& plans,
                        const std::vector<Leaf>& leaves, WorkQueue& queue) {
  std::optional<Result<kernel::LinkPair>> links;
  if (const InstancePlan* named = interfaceInstanceOf(plans); named != nullptr && facts_.mayWrite) {
    links = parts_.links.ensure(tunnel, named->row->name);
  }
  Result<> held = holdRoutes(tunnel, plans, links && *links, queue);
  const Policy& policy = parts_.interfaces.policy();
  TunnelReport report = reportOn(model_, facts_, policy, plans, leaves, links);
  if (links && *links) {
    if (const Result<> steered = steer((*links)->end, plans, report); !steered) {
      links = passOn(steered);
      report = reportOn(model_, facts_, policy, plans, leaves, links);
    }
    parts_.links.want(tunnel, report.isUp, mtuFor(facts_, plans));
    queue.add(WorkQueue::SyncLink{tunnel});
  }
  if (links && !*links) {
    failed_.insert(tunnel);
  } else {
    failed_.erase(tunnel);
  }
  parts_.board.record(tunnel, std::move(report));
  return held;
}

}  // namespace agentd::dataplane
