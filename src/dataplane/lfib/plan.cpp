#include "plan.h"

#include "kernel/datapath.h"
#include "model/pointers.h"

namespace agentd::dataplane {
namespace {

using model::CrossConnect;
using model::InSegment;
using model::Link;
using model::Model;
using model::OutSegment;
using model::XcKey;

DownReason worseOf(DownReason a, DownReason b) {
  return std::pair(severityOf(a), a) < std::pair(severityOf(b), b) ? a : b;
}

DownReason checkLoopback(const State& state) {
  const Link* loopback = state.link(model::kLoopback);
  return loopback != nullptr && loopback->up ? DownReason::none : DownReason::loopbackDown;
}

DownReason checkInSegment(const State& state, const model::Index& index) {
  const auto* segment = state.model.find<InSegment>(index);
  if (segment == nullptr) return DownReason::inSegmentMissing;
  if (!segment->isActive()) return DownReason::inSegmentNotActive;
  if (segment->admin == model::AdminStatus::down) return DownReason::inSegmentAdminDown;
  if (segment->isForeign()) return DownReason::none;
  const Link* link = state.link(segment->link);
  if (link == nullptr && !segment->link.isNone()) return DownReason::inLinkMissing;
  const std::optional<Label> label = segment->packetLabel();
  if (!label) return DownReason::notPacketLabel;
  if (state.isForeign(*label) || state.model.holderFor(index) != index)
    return DownReason::labelTaken;
  if (link == nullptr) return DownReason::none;
  if (!link->up) return DownReason::inLinkDown;
  if (link->master != IfIndex{}) return DownReason::inLinkIsPort;
  return link->acceptsLabels ? DownReason::none : DownReason::inLinkRefusesLabels;
}

DownReason push(const auto& row, kernel::NextHop& hop) {
  const std::optional<Label> label = row.packetLabel();
  if (label) hop.labels.push_back(*label);
  return label ? DownReason::none : DownReason::notPacketLabel;
}

DownReason addStack(const State& state, const model::Index& stack, kernel::NextHop& hop) {
  if (stack.isNone()) return DownReason::none;
  const model::StackKeys keys = state.model.entriesOf(stack);
  DownReason reason = keys.empty() ? DownReason::stackMissing : DownReason::none;
  for (const model::StackKey& key : keys) {
    const auto& entry = *state.model.find<model::StackEntry>(key);
    reason = worseOf(reason, entry.isActive() ? push(entry, hop) : DownReason::stackNotActive);
  }
  return reason;
}

/// Checks the outgoing side of a row, and fills in `hop` as far as it can.
DownReason checkOutput(const State& state, const XcKey& key, const CrossConnect& row,
                       kernel::NextHop& hop) {
  if (key.out.isNone()) {
    // Sending to lo pops the label and looks up whatever lies beneath.
    hop.link = model::kLoopback;
    return checkLoopback(state);
  }
  const auto* segment = state.model.find<OutSegment>(key.out);
  if (segment == nullptr) return DownReason::outSegmentMissing;
  if (!segment->isActive()) return DownReason::outSegmentNotActive;
  if (segment->admin == model::AdminStatus::down) return DownReason::outSegmentAdminDown;
  if (!row.isForeign() && state.model.isShut(segment->link->name)) return DownReason::outLinkShut;
  const DownReason top = segment->sendsTopLabel() ? push(*segment, hop) : DownReason::none;
  DownReason reason = worseOf(top, addStack(state, row.stack, hop));
  if (const auto* in = state.model.find<InSegment>(key.in);
      in != nullptr && in->direction != segment->direction) {
    reason = worseOf(reason, DownReason::opposedDirections);
  }
  const Link* link = state.link(segment->link.value());
  if (link == nullptr) return worseOf(reason, DownReason::outLinkMissing);
  if (segment->nextHop.empty() && !link->pointToPoint && !row.isForeign() &&
      top == DownReason::none) {
    return worseOf(reason, DownReason::nextHopMissing);
  }
  hop.link = link->index;
  hop.viaKind = kernel::viaKindOf(segment->nextHopType);
  hop.via = segment->nextHop;
  if (link->carriesOnlyIp && !hop.labels.empty())
    return worseOf(reason, DownReason::outLinkCarriesOnlyIp);
  if (state.unadmitted.contains({link->name, model::resourceOf(segment->trafficPointer)})) {
    return worseOf(reason, DownReason::notAdmitted);
  }
  if (!link->up) return worseOf(reason, DownReason::outLinkDown);
  return worseOf(reason, state.isResolved(hop) ? DownReason::none : DownReason::nextHopUnresolved);
}

/// Checks all that depends neither on the row's in-segment nor on its sibling rows.
DownReason checkRow(const State& state, const XcKey& key, kernel::NextHop& hop) {
  const auto& row = *state.model.find<CrossConnect>(key);
  if (!row.isActive()) return DownReason::notActive;
  if (row.admin == model::AdminStatus::down) return DownReason::adminDown;
  const DownReason reason = checkOutput(state, key, row, hop);
  if (!state.kernel.mpls) return worseOf(reason, DownReason::noMpls);
  return state.kernel.mayWrite || row.isForeign() ? reason
                                                  : worseOf(reason, DownReason::noPrivilege);
}

void addReason(Branch& branch, DownReason reason) {
  if (branch.inRoute) branch.reason = worseOf(branch.reason, reason);
  branch.inRoute = branch.inRoute && keepsRoute(reason);
}

bool isPoliced(const State& state, model::ResourceIndex resource) {
  const auto* row = state.model.find<model::Resource>(resource);
  return row != nullptr && row->maxKbps != 0;
}

/// Whether eBPF must do more for a branch's packets than count them.
bool needsEbpf(const State& state, const InSegment& in, const XcKey& key) {
  const TunnelBinding* binding = lookUp(state.bindings, key);
  const auto* out = state.model.find<OutSegment>(key.out);
  return isPoliced(state, model::resourceOf(in.trafficPointer)) ||
         (out != nullptr &&
          (out->ttlDecrement > 1 || state.model.find<CrossConnect>(key)->trafficClass != 0)) ||
         isPoliced(state,
                   resourceOf(state.model, key,
                              binding != nullptr ? binding->resource : model::ResourceIndex{}));
}

void leaveOutDeadHops(const State& state, LfibEntry& plan) {
  const auto isAlive = [&](const Branch& branch) {
    const Link* link = state.link(branch.hop.link);
    return branch.inRoute && link != nullptr && link->up && state.isResolved(branch.hop);
  };
  if (plan.branches.size() < 2 || std::none_of(plan.branches.begin(), plan.branches.end(), isAlive))
    return;
  for (Branch& branch : plan.branches) branch.inRoute = isAlive(branch);
}

void planRoute(const State& state, const InSegment& segment, LfibEntry& plan) {
  const Label label = segment.packetLabel().value();
  const auto wanted = std::count_if(plan.branches.begin(), plan.branches.end(),
                                    [](const Branch& branch) { return branch.inRoute; });
  if (plan.branches.size() > 1)
    plan.fanOut = state.model.find<CrossConnect>(plan.branches[0].key)->fanOut;
  plan.steered = segment.pops > 1 || (wanted > 1 && plan.fanOut == model::FanOut::replicate) ||
                 (!segment.link.isNone() && state.model.references().isPerLink(label));
  const bool isUnfiltered = unfilteredLinkOf(state, segment, plan.steered).has_value();
  for (Branch& branch : plan.branches) {
    if ((!state.ebpf.loaded || isUnfiltered) &&
        (plan.steered || needsEbpf(state, segment, branch.key)))
      addReason(branch, state.ebpf.loaded ? DownReason::unfilteredLink : DownReason::noEbpf);
  }
  if (!plan.steered) leaveOutDeadHops(state, plan);
  kernel::Route route;
  for (const Branch& branch : plan.branches) {
    if (branch.inRoute) route.hops.push_back(branch.hop);
  }
  if (route.hops.empty()) return;
  plan.route = plan.steered ? kernel::standInRoute(label) : std::move(route);
}

}  // namespace

void checkInstallation(const State& state, Label label, LfibEntry& plan) {
  if (!plan.route) return;
  const kernel::Route* installed = state.route(label);
  for (Branch& branch : plan.branches) {
    if (state.refusals.contains(label)) addReason(branch, DownReason::refused);
    if (installed == nullptr || *installed != plan.route)
      addReason(branch, DownReason::notInstalled);
    if (plan.steered) addReason(branch, checkSteering(state, branch.hop));
  }
}

DownReason checkSteering(const State& state, const kernel::NextHop& hop) {
  if (const DownReason reason = checkLoopback(state); reason != DownReason::none) return reason;
  const Label* label = lookUp(state.privateLabels.byHop, hop);
  if (label == nullptr)
    return state.privateLabels.exhausted ? DownReason::noPrivateLabel : DownReason::notInstalled;
  const kernel::Route* route = state.route(*label);
  if (route != nullptr && *route == kernel::Route{kernel::kOwnProtocol, {hop}})
    return DownReason::none;
  return state.refusals.contains(*label) ? DownReason::refused : DownReason::notInstalled;
}

std::optional<IfIndex> unfilteredLinkOf(const State& state, const InSegment& segment,
                                        bool steered) {
  const Link* link = state.link(segment.link);
  return link != nullptr ? state.unfilteredLinkFor(link->index, steered)
                         : state.unfilteredLinkFor(model::kLoopback, true);
}

model::ResourceIndex resourceOf(const Model& model, const XcKey& key,
                                model::ResourceIndex ofTunnel) {
  const auto* segment = model.find<OutSegment>(key.out);
  const auto own =
      segment != nullptr ? model::resourceOf(segment->trafficPointer) : model::ResourceIndex{};
  return raw(own) != 0 ? own : ofTunnel;
}

Branch planAlone(const State& state, const XcKey& key) {
  Branch branch{key};
  branch.reason = checkRow(state, key, branch.hop);
  if (!key.in.isNone()) branch.reason = worseOf(branch.reason, checkInSegment(state, key.in));
  return branch;
}

LfibEntry planFor(const State& state, const model::Index& inSegment) {
  const DownReason shared = checkInSegment(state, inSegment);
  LfibEntry plan;
  bool anyInRoute = false;
  for (XcKey& key : state.model.references().crossConnectsOf({model::Direction::in, inSegment})) {
    Branch& branch = plan.branches.emplace_back(Branch{std::move(key)});
    branch.reason = worseOf(shared, checkRow(state, branch.key, branch.hop));
    if (const TunnelBinding* binding = lookUp(state.bindings, branch.key);
        binding != nullptr && !binding->blockedBy.empty()) {
      branch.reason = worseOf(branch.reason, DownReason::blockedByTunnel);
    }
    branch.inRoute = keepsRoute(branch.reason);
    anyInRoute = anyInRoute || branch.inRoute;
  }
  if (!anyInRoute) return plan;
  const auto& segment = *state.model.find<InSegment>(inSegment);
  if (!segment.isForeign()) planRoute(state, segment, plan);
  return plan;
}

DownReason reasonOf(const State& state, const XcKey& key) {
  if (key.in.isNone()) return planAlone(state, key).reason;
  LfibEntry plan = planFor(state, key.in);
  if (plan.route)
    checkInstallation(state, state.model.find<InSegment>(key.in)->packetLabel().value(), plan);
  return std::find_if(plan.branches.begin(), plan.branches.end(),
                      [&](const Branch& branch) { return branch.key == key; })
      ->reason;
}

}  // namespace agentd::dataplane
