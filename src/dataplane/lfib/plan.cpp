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

/// The first of two causes, in the order of the enumeration.
DownReason firstOf(DownReason a, DownReason b) {
  if (a == DownReason::none || b == DownReason::none) return std::max(a, b);
  return std::min(a, b);
}

kernel::ViaKind viaKindOf(model::AddressType type) {
  if (type == model::AddressType::unknown) return kernel::ViaKind::none;
  return type == model::AddressType::ipv4 ? kernel::ViaKind::ipv4 : kernel::ViaKind::ipv6;
}

DownReason judgeLoopback(const Facts& facts) {
  const Link* loopback = facts.links.find(model::kLoopback);
  return loopback != nullptr && loopback->up ? DownReason::none : DownReason::loopbackDown;
}

DownReason judgeInSegment(const Model& model, const Facts& facts, const model::Index& index) {
  const auto* segment = model.find<InSegment>(index);
  if (segment == nullptr) return DownReason::inSegmentMissing;
  if (!segment->isActive()) return DownReason::inSegmentNotActive;
  if (segment->admin == model::AdminStatus::down) return DownReason::inSegmentAdminDown;
  if (segment->isForeign()) return DownReason::none;
  const Link* link = facts.links.find(segment->link);
  if (link == nullptr && !segment->link.isNone()) return DownReason::inLinkMissing;
  const std::optional<Label> label = segment->packetLabel();
  if (!label) return DownReason::notPacketLabel;
  if (facts.isForeign(*label) || model.holderFor(index) != index) return DownReason::labelTaken;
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

DownReason addStack(const Model& model, const model::Index& stack, kernel::NextHop& hop) {
  if (stack.isNone()) return DownReason::none;
  const model::StackKeys keys = model.entriesOf(stack);
  DownReason cause = keys.empty() ? DownReason::stackMissing : DownReason::none;
  for (const model::StackKey& key : keys) {
    const auto& entry = *model.find<model::StackEntry>(key);
    cause = firstOf(cause, entry.isActive() ? push(entry, hop) : DownReason::stackNotActive);
  }
  return cause;
}

/// Judges the way out of a row, and fills in `hop` where there is one.
DownReason judgeWayOut(const Model& model, const Facts& facts, const XcKey& key,
                       const CrossConnect& row, kernel::NextHop& hop) {
  if (key.out.isNone()) {
    // Sending to lo pops the label and looks up whatever lies beneath.
    hop.link = model::kLoopback;
    return judgeLoopback(facts);
  }
  const auto* segment = model.find<OutSegment>(key.out);
  if (segment == nullptr) return DownReason::outSegmentMissing;
  if (!segment->isActive()) return DownReason::outSegmentNotActive;
  if (segment->admin == model::AdminStatus::down) return DownReason::outSegmentAdminDown;
  if (!row.isForeign() && model.isShut(segment->link->name)) return DownReason::outLinkShut;
  const DownReason top = segment->sendsTopLabel() ? push(*segment, hop) : DownReason::none;
  DownReason cause = firstOf(top, addStack(model, row.stack, hop));
  if (const auto* in = model.find<InSegment>(key.in);
      in != nullptr && in->direction != segment->direction) {
    cause = firstOf(cause, DownReason::opposedDirections);
  }
  const Link* link = facts.links.find(segment->link.value());
  if (link == nullptr) return firstOf(cause, DownReason::outLinkMissing);
  if (segment->nextHop.empty() && !link->pointToPoint && !row.isForeign() &&
      top == DownReason::none) {
    return firstOf(cause, DownReason::nextHopMissing);
  }
  hop.link = link->index;
  hop.viaKind = viaKindOf(segment->nextHopType);
  hop.via = segment->nextHop;
  if (link->carriesOnlyIp && !hop.labels.empty())
    return firstOf(cause, DownReason::outLinkCarriesOnlyIp);
  if (facts.unadmitted.contains({link->name, model::resourceOf(segment->trafficPointer)})) {
    return firstOf(cause, DownReason::notAdmitted);
  }
  return firstOf(cause, link->up ? DownReason::none : DownReason::outLinkDown);
}

/// All of a row's causes that do not depend on its in-segment or on the other rows of that.
DownReason judgeRow(const Model& model, const Facts& facts, const XcKey& key,
                    kernel::NextHop& hop) {
  const auto& row = *model.find<CrossConnect>(key);
  if (!row.isActive()) return DownReason::notActive;
  if (row.admin == model::AdminStatus::down) return DownReason::adminDown;
  const DownReason cause = judgeWayOut(model, facts, key, row, hop);
  if (!facts.mpls) return firstOf(cause, DownReason::noMpls);
  return facts.mayWrite || row.isForeign() ? cause : firstOf(cause, DownReason::noPrivilege);
}

void addCause(Branch& branch, DownReason cause) {
  if (branch.inRoute) branch.cause = firstOf(branch.cause, cause);
  branch.inRoute = branch.inRoute && keepsRoute(cause);
}

bool isPoliced(const Model& model, model::ResourceIndex resource) {
  const auto* row = model.find<model::Resource>(resource);
  return row != nullptr && row->maxKbps != 0;
}

/// Whether eBPF has more to do for a branch's packets than to count them.
bool isTreated(const Model& model, const Facts& facts, const InSegment& in, const XcKey& key) {
  const TunnelBinding* binding = lookUp(facts.tenancies, key);
  const auto* out = model.find<OutSegment>(key.out);
  return isPoliced(model, model::resourceOf(in.trafficPointer)) ||
         (out != nullptr &&
          (out->ttlDecrement > 1 || model.find<CrossConnect>(key)->trafficClass != 0)) ||
         isPoliced(model,
                   resourceOf(model, key,
                              binding != nullptr ? binding->resource : model::ResourceIndex{}));
}

void leaveOutDeadHops(const Facts& facts, LfibEntry& plan) {
  const auto isAlive = [&](const Branch& branch) {
    const Link* link = facts.links.find(branch.hop.link);
    return branch.inRoute && link != nullptr && link->up;
  };
  if (plan.branches.size() < 2 || std::none_of(plan.branches.begin(), plan.branches.end(), isAlive))
    return;
  for (Branch& branch : plan.branches) branch.inRoute = isAlive(branch);
}

void planRoute(const Model& model, const Facts& facts, const InSegment& segment, LfibEntry& plan) {
  const Label label = segment.packetLabel().value();
  const auto wanted = std::count_if(plan.branches.begin(), plan.branches.end(),
                                    [](const Branch& branch) { return branch.inRoute; });
  if (plan.branches.size() > 1)
    plan.fanOut = model.find<CrossConnect>(plan.branches[0].key)->fanOut;
  plan.steered = segment.pops > 1 || (wanted > 1 && plan.fanOut == model::FanOut::replicate) ||
                 (!segment.link.isNone() && model.references().isPerLink(label));
  const Link* link = facts.links.find(segment.link);
  const IfIndex from = link != nullptr ? link->index : model::kLoopback;
  const bool isBlind = (plan.steered || link == nullptr ? facts.unfilteredLinkForSteering(from)
                                                        : facts.unfilteredLinkFor(from))
                           .has_value();
  for (Branch& branch : plan.branches) {
    if ((!facts.metered || isBlind) &&
        (plan.steered || isTreated(model, facts, segment, branch.key)))
      addCause(branch, facts.metered ? DownReason::unfilteredLink : DownReason::noEbpf);
  }
  if (!plan.steered) leaveOutDeadHops(facts, plan);
  kernel::Route route;
  for (const Branch& branch : plan.branches) {
    if (branch.inRoute) route.hops.push_back(branch.hop);
  }
  if (route.hops.empty()) return;
  plan.route = plan.steered ? kernel::standInRoute(label) : std::move(route);
}

}  // namespace

void judgeInstallation(const Facts& facts, Label label, LfibEntry& plan) {
  if (!plan.route) return;
  const kernel::Route* installed = lookUp(facts.routes, label);
  for (Branch& branch : plan.branches) {
    if (facts.refusals.contains(label)) addCause(branch, DownReason::refused);
    if (installed == nullptr || *installed != plan.route)
      addCause(branch, DownReason::notInstalled);
    if (plan.steered) addCause(branch, judgeSteering(facts, branch.hop));
  }
}

DownReason judgeSteering(const Facts& facts, const kernel::NextHop& hop) {
  if (const DownReason cause = judgeLoopback(facts); cause != DownReason::none) return cause;
  const Label* label = lookUp(facts.privateLabels, hop);
  if (label == nullptr)
    return facts.privateLabelsExhausted ? DownReason::noPrivateLabel : DownReason::notInstalled;
  const kernel::Route* route = lookUp(facts.routes, *label);
  if (route != nullptr && *route == kernel::Route{kernel::kOwnProtocol, {hop}})
    return DownReason::none;
  return facts.refusals.contains(*label) ? DownReason::refused : DownReason::notInstalled;
}

model::ResourceIndex resourceOf(const Model& model, const XcKey& key,
                                model::ResourceIndex ofTunnel) {
  const auto* segment = model.find<OutSegment>(key.out);
  const auto own =
      segment != nullptr ? model::resourceOf(segment->trafficPointer) : model::ResourceIndex{};
  return raw(own) != 0 ? own : ofTunnel;
}

Branch judgeAlone(const Model& model, const Facts& facts, const XcKey& key) {
  Branch branch{key};
  branch.cause = judgeRow(model, facts, key, branch.hop);
  if (!key.in.isNone()) branch.cause = firstOf(branch.cause, judgeInSegment(model, facts, key.in));
  return branch;
}

LfibEntry planFor(const Model& model, const Facts& facts, const model::Index& inSegment) {
  const DownReason shared = judgeInSegment(model, facts, inSegment);
  LfibEntry plan;
  bool anyInRoute = false;
  for (XcKey& key : model.references().crossConnectsOf({model::Direction::in, inSegment})) {
    Branch& branch = plan.branches.emplace_back(Branch{std::move(key)});
    branch.cause = firstOf(shared, judgeRow(model, facts, branch.key, branch.hop));
    if (const TunnelBinding* binding = lookUp(facts.tenancies, branch.key);
        binding != nullptr && !binding->hold.empty()) {
      branch.cause = firstOf(branch.cause, DownReason::heldByTunnel);
    }
    branch.inRoute = keepsRoute(branch.cause);
    anyInRoute = anyInRoute || branch.inRoute;
  }
  if (!anyInRoute) return plan;
  const auto& segment = *model.find<InSegment>(inSegment);
  if (!segment.isForeign()) planRoute(model, facts, segment, plan);
  return plan;
}

DownReason causeOf(const Model& model, const Facts& facts, const XcKey& key) {
  if (key.in.isNone()) return judgeAlone(model, facts, key).cause;
  LfibEntry plan = planFor(model, facts, key.in);
  if (plan.route)
    judgeInstallation(facts, model.find<InSegment>(key.in)->packetLabel().value(), plan);
  return std::find_if(plan.branches.begin(), plan.branches.end(),
                      [&](const Branch& branch) { return branch.key == key; })
      ->cause;
}

model::OperStatus statusOf(DownReason cause) {
  if (cause == DownReason::none) return model::OperStatus::up;
  const bool beyondThisMachine = cause >= DownReason::notPacketLabel && cause <= DownReason::noEbpf;
  return beyondThisMachine ? model::OperStatus::notPresent : model::OperStatus::down;
}

}  // namespace agentd::dataplane
