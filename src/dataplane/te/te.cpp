#include "te.h"

namespace agentd::dataplane {

using model::TunnelId;

void Te::reserve(const TunnelId& tunnel, WorkQueue& queue) {
  const Instances instances = planTunnel(state_, tunnel);
  // This comes before any link is made, so that one SET can give a name to another tunnel.
  if (interfaceInstanceOf(instances) == nullptr) headEnd_.retire(tunnel);
  Footprint footprint;
  std::vector<BandwidthRequest> requests;
  for (const InstancePlan& instance : instances) {
    for (const TunnelBranch& branch : instance.branches) {
      if (branch.request) requests.push_back(*branch.request);
      const auto* segment = state_.model.find<model::OutSegment>(branch.key.out);
      if (segment == nullptr || !segment->link) continue;
      footprint.rows.push_back(branch.key);
      footprint.links.push_back(segment->link->name);
    }
  }
  admission_.setRequests(tunnel, std::move(requests));
  setFootprint(tunnel, std::move(footprint), queue);
  queue.add(WorkQueue::Admit{});
  queue.add(WorkQueue::Resolve{tunnel});
}

void Te::setFootprint(const TunnelId& tunnel, Footprint now, WorkQueue& queue) {
  const auto index = [&](const Footprint& footprint, bool present) {
    for (const model::LinkName& link : footprint.links) onLinks_.keep(link, tunnel, present);
    for (const model::XcKey& row : footprint.rows) {
      onRows_.keep(row, tunnel, present);
      queue.add(WorkQueue::Reserve{row.out});
    }
  };
  if (const auto before = footprints_.extract(tunnel)) index(before.mapped(), false);
  index(now, true);
  if (!now.links.empty()) footprints_[tunnel] = std::move(now);
}

/// An out-segment reserves bandwidth itself, unless all of its rows belong to tunnels.
void Te::reserve(const model::Index& outSegment, WorkQueue& queue) {
  std::vector<BandwidthRequest> requests;
  if (const auto request = requestOf(state_, outSegment)) {
    const auto rows =
        state_.model.references().crossConnectsOf({model::Direction::out, outSegment});
    const auto isOfTunnel = [&](const model::XcKey& row) { return onRows_.has(row); };
    if (rows.empty() || !std::all_of(rows.begin(), rows.end(), isOfTunnel))
      requests.push_back(*request);
  }
  admission_.setRequests(outSegment, std::move(requests));
  queue.add(WorkQueue::Admit{});
}

void Te::admit(WorkQueue& queue) {
  for (const Admission::Requester& requester : admission_.settle()) {
    if (const auto* tunnel = std::get_if<TunnelId>(&requester)) {
      for (const model::XcKey& row : footprints_.at(*tunnel).rows)
        queue.add(model::SegmentId{model::Direction::out, row.out});
    } else {
      queue.add(model::SegmentId{model::Direction::out, std::get<model::Index>(requester)});
    }
  }
}

Result<> Te::resolve(const TunnelId& tunnel, WorkQueue& queue) {
  Instances instances = planTunnel(state_, tunnel);
  const std::vector<Leaf> leaves = resolver_.resolve(tunnel, instances);
  bindRows(tunnel, instances, queue);
  // A tunnel without bound rows depends on no in-label, so it fails over ahead of queued labels.
  if (!boundRows_.has(tunnel)) return activate(tunnel, instances, leaves, queue);
  queue.add(WorkQueue::Activate{tunnel});
  return {};
}

void Te::bindRows(const TunnelId& tunnel, const Instances& instances, WorkQueue& queue) {
  TunnelBindings wanted;
  for (const InstancePlan& instance : instances) {
    if (instance.startsHere()) continue;
    for (const TunnelBranch& branch : instance.branches)
      wanted[branch.key] = {instance.key, instance.resource, branch.blockedBy};
  }
  for (const model::XcKey& row : boundRows_.of(tunnel)) {
    if (wanted.contains(row)) continue;
    boundRows_.keep(tunnel, row, false);
    // Another tunnel may have taken the row over already.
    const TunnelBinding* present = lookUp(bindings_, row);
    if (present != nullptr && present->tunnel.id() == tunnel) bindings_.erase(row);
    queueRow(state_.model, row, queue);
  }
  for (auto& [row, binding] : wanted) {
    boundRows_.keep(tunnel, row, true);
    bindings_[row] = std::move(binding);
    queueRow(state_.model, row, queue);  // even if unchanged: instance 0 may have come or gone
  }
}

Result<> Te::activate(const TunnelId& tunnel, WorkQueue& queue) {
  Instances instances = planTunnel(state_, tunnel);
  const std::vector<Leaf> leaves = resolver_.resolve(tunnel, instances);
  return activate(tunnel, instances, leaves, queue);
}

Result<> Te::activate(const TunnelId& tunnel, const Instances& instances,
                      const std::vector<Leaf>& leaves, WorkQueue& queue) {
  InterfaceLinks links = headEnd_.ensureInterface(tunnel, instances);
  Result<> held = headEnd_.holdPrivateRoutes(tunnel, instances, links, queue);
  Selection selection = selectInstances(state_, instances, links);
  if (const Result<> programmed = headEnd_.program(tunnel, instances, selection, links, queue);
      !programmed) {
    links = passOn(programmed);
    selection = selectInstances(state_, instances, links);
  }
  states_.record(tunnel, reportOn(state_, instances, selection, leaves, links));
  if (std::ranges::any_of(instances,
                          [](const InstancePlan& plan) { return plan.row->checkMs != 0; }))
    queue.add(WorkQueue::SyncChecks{tunnel});
  const bool isTarget = state_.model.ftn().pointsTo(tunnel) && !instances.empty();
  if (isTarget) {
    const model::TunnelKey& first = instances.front().key;
    entrances_[tunnel] =
        entranceOf(state_, selection, links,
                   states_.stateOf(first.instance == 0 ? first : selection.primary->key));
  }
  if (isTarget || entrances_.erase(tunnel) != 0) queue.add(WorkQueue::PlanFtn{});
  return held;
}

void Te::start() {
  history_.dropOrphans();
  admission_.start();
  links_.adopt();
}

void Te::retry() {
  for (const TunnelId& tunnel : headEnd_.failed()) context_.background.add(tunnel);
}

void Te::publish() {
  history_.publish();
  if (state_.phase != Phase::restoringBandwidth) admission_.commit();
}

}  // namespace agentd::dataplane
