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
Cause firstOf(Cause a, Cause b) {
  if (a == Cause::none || b == Cause::none) return std::max(a, b);
  return std::min(a, b);
}

kernel::ViaKind viaKindOf(model::AddressType type) {
  if (type == model::AddressType::unknown) return kernel::ViaKind::none;
  return type == model::AddressType::ipv4 ? kernel::ViaKind::ipv4 : kernel::ViaKind::ipv6;
}

Cause judgeLoopback(const Facts& facts) {
  const Link* loopback = facts.links.find(model::kLoopback);
  return loopback != nullptr && loopback->up ? Cause::none : Cause::loopbackDown;
}

Cause judgeInSegment(const Model& model, const Facts& facts, const model::Index& index) {
  const auto* segment = model.find<InSegment>(index);
  if (segment == nullptr) return Cause::inSegmentMissing;
  if (!segment->isActive()) return Cause::inSegmentNotActive;
  if (segment->admin == model::AdminStatus::down) return Cause::inSegmentAdminDown;
  if (segment->isForeign()) return Cause::none;
  const Link* link = facts.links.find(segment->link);
  if (link == nullptr && !segment->link.isNone()) return Cause::inLinkMissing;
  const std::optional<Label> label = segment->packetLabel();
  if (!label) return Cause::notPacketLabel;
  if (facts.isForeign(*label) || model.holderFor(index) != index) return Cause::labelTaken;
  if (link == nullptr) return Cause::none;
  if (!link->up) return Cause::inLinkDown;
  if (link->master != IfIndex{}) return Cause::inLinkIsPort;
  return link->acceptsLabels ? Cause::none : Cause::inLinkRefusesLabels;
}

Cause push(const auto& row, kernel::NextHop& hop) {
  const std::optional<Label> label = row.packetLabel();
  if (label) hop.labels.push_back(*label);
  return label ? Cause::none : Cause::notPacketLabel;
}

Cause addStack(const Model& model, const model::Index& stack, kernel::NextHop& hop) {
  if (stack.isNone()) return Cause::none;
  const model::StackKeys keys = model.entriesOf(stack);
  Cause cause = keys.empty() ? Cause::stackMissing : Cause::none;
  for (const model::StackKey& key : keys) {
    const auto& entry = *model.find<model::StackEntry>(key);
    cause = firstOf(cause, entry.isActive() ? push(entry, hop) : Cause::stackNotActive);
  }
  return cause;
}

/// Judges the way out of a row, and fills in `hop` where there is one.
Cause judgeWayOut(const Model& model, const Facts& facts, const XcKey& key, const CrossConnect& row,
                  kernel::NextHop& hop) {
  if (key.out.isNone()) {
    // Sending to lo pops the label and looks up whatever lies beneath.
    hop.link = model::kLoopback;
    return judgeLoopback(facts);
  }
  const auto* segment = model.find<OutSegment>(key.out);
  if (segment == nullptr) return Cause::outSegmentMissing;
  if (!segment->isActive()) return Cause::outSegmentNotActive;
  if (segment->admin == model::AdminStatus::down) return Cause::outSegmentAdminDown;
  if (!row.isForeign() && model.isShut(segment->link->name)) return Cause::outLinkShut;
  const Cause top = segment->sendsTopLabel() ? push(*segment, hop) : Cause::none;
  Cause cause = firstOf(top, addStack(model, row.stack, hop));
  if (const auto* in = model.find<InSegment>(key.in); in != nullptr && in->flow != segment->flow) {
    cause = firstOf(cause, Cause::opposedFlows);
  }
  const Link* link = facts.links.find(segment->link.value());
  if (link == nullptr) return firstOf(cause, Cause::outLinkMissing);
  if (segment->nextHop.empty() && !link->pointToPoint && !row.isForeign() && top == Cause::none) {
    return firstOf(cause, Cause::nextHopMissing);
  }
  hop.link = link->index;
  hop.viaKind = viaKindOf(segment->nextHopType);
  hop.via = segment->nextHop;
  if (link->carriesOnlyIp && !hop.labels.empty())
    return firstOf(cause, Cause::outLinkCarriesOnlyIp);
  if (facts.unadmitted.contains({link->name, model::resourceOf(segment->trafficPointer)})) {
    return firstOf(cause, Cause::notAdmitted);
  }
  return firstOf(cause, link->up ? Cause::none : Cause::outLinkDown);
}

/// All of a row's causes that do not depend on its in-segment or on the other rows of that.
Cause judgeRow(const Model& model, const Facts& facts, const XcKey& key, kernel::NextHop& hop) {
  const auto& row = *model.find<CrossConnect>(key);
  if (!row.isActive()) return Cause::notActive;
  if (row.admin == model::AdminStatus::down) return Cause::adminDown;
  const Cause cause = judgeWayOut(model, facts, key, row, hop);
  if (!facts.mpls) return firstOf(cause, Cause::noMpls);
  return facts.mayWrite || row.isForeign() ? cause : firstOf(cause, Cause::noPrivilege);
}

void addCause(Branch& branch, Cause cause) {
  if (branch.inRoute) branch.cause = firstOf(branch.cause, cause);
  branch.inRoute = branch.inRoute && keepsRoute(cause);
}

bool isPoliced(const Model& model, model::ResourceIndex resource) {
  const auto* row = model.find<model::Resource>(resource);
  return row != nullptr && row->maxKbps != 0;
}

/// Whether eBPF has more to do for a branch's packets than to count them.
bool isTreated(const Model& model, const Facts& facts, const InSegment& in, const XcKey& key) {
  const Tenancy* tenancy = lookUp(facts.tenancies, key);
  const auto* out = model.find<OutSegment>(key.out);
  return isPoliced(model, model::resourceOf(in.trafficPointer)) ||
         (out != nullptr &&
          (out->ttlDecrement > 1 || model.find<CrossConnect>(key)->trafficClass != 0)) ||
         isPoliced(model,
                   resourceOf(model, key,
                              tenancy != nullptr ? tenancy->resource : model::ResourceIndex{}));
}

void leaveOutDeadHops(const Facts& facts, Plan& plan) {
  const auto isAlive = [&](const Branch& branch) {
    const Link* link = facts.links.find(branch.hop.link);
    return branch.inRoute && link != nullptr && link->up;
  };
  if (plan.branches.size() < 2 || std::none_of(plan.branches.begin(), plan.branches.end(), isAlive))
    return;
  for (Branch& branch : plan.branches) branch.inRoute = isAlive(branch);
}

void planRoute(const Model& model, const Facts& facts, const InSegment& segment, Plan& plan) {
  const Label label = segment.packetLabel().value();
  const auto wanted = std::count_if(plan.branches.begin(), plan.branches.end(),
                                    [](const Branch& branch) { return branch.inRoute; });
  if (plan.branches.size() > 1)
    plan.fanOut = model.find<CrossConnect>(plan.branches[0].key)->fanOut;
  plan.steered = segment.pops > 1 || (wanted > 1 && plan.fanOut == model::FanOut::replicate) ||
                 (!segment.link.isNone() && model.references().isPerLink(label));
  const Link* link = facts.links.find(segment.link);
  const IfIndex from = link != nullptr ? link->index : model::kLoopback;
  const bool isBlind = (plan.steered || link == nullptr ? facts.blindLinkForSteering(from)
                                                        : facts.blindLinkFor(from))
                           .has_value();
  for (Branch& branch : plan.branches) {
    if ((!facts.metered || isBlind) &&
        (plan.steered || isTreated(model, facts, segment, branch.key)))
      addCause(branch, facts.metered ? Cause::blindLink : Cause::noEbpf);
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

void judgeInstallation(const Facts& facts, Label label, Plan& plan) {
  if (!plan.route) return;
  const kernel::Route* installed = lookUp(facts.routes, label);
  for (Branch& branch : plan.branches) {
    if (facts.refusals.contains(label)) addCause(branch, Cause::refused);
    if (installed == nullptr || *installed != plan.route) addCause(branch, Cause::notInstalled);
    if (plan.steered) addCause(branch, judgeSteering(facts, branch.hop));
  }
}

Cause judgeSteering(const Facts& facts, const kernel::NextHop& hop) {
  if (const Cause cause = judgeLoopback(facts); cause != Cause::none) return cause;
  const Label* label = lookUp(facts.privateLabels, hop);
  if (label == nullptr)
    return facts.privateLabelsExhausted ? Cause::noPrivateLabel : Cause::notInstalled;
  const kernel::Route* route = lookUp(facts.routes, *label);
  if (route != nullptr && *route == kernel::Route{kernel::kOwnProtocol, {hop}}) return Cause::none;
  return facts.refusals.contains(*label) ? Cause::refused : Cause::notInstalled;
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

Plan planFor(const Model& model, const Facts& facts, const model::Index& inSegment) {
  const Cause shared = judgeInSegment(model, facts, inSegment);
  Plan plan;
  bool anyInRoute = false;
  for (XcKey& key : model.references().crossConnectsOf({model::Direction::in, inSegment})) {
    Branch& branch = plan.branches.emplace_back(Branch{std::move(key)});
    branch.cause = firstOf(shared, judgeRow(model, facts, branch.key, branch.hop));
    if (const Tenancy* tenancy = lookUp(facts.tenancies, branch.key);
        tenancy != nullptr && !tenancy->hold.empty()) {
      branch.cause = firstOf(branch.cause, Cause::heldByTunnel);
    }
    branch.inRoute = keepsRoute(branch.cause);
    anyInRoute = anyInRoute || branch.inRoute;
  }
  if (!anyInRoute) return plan;
  const auto& segment = *model.find<InSegment>(inSegment);
  if (!segment.isForeign()) planRoute(model, facts, segment, plan);
  return plan;
}

Cause causeOf(const Model& model, const Facts& facts, const XcKey& key) {
  if (key.in.isNone()) return judgeAlone(model, facts, key).cause;
  Plan plan = planFor(model, facts, key.in);
  if (plan.route)
    judgeInstallation(facts, model.find<InSegment>(key.in)->packetLabel().value(), plan);
  return std::find_if(plan.branches.begin(), plan.branches.end(),
                      [&](const Branch& branch) { return branch.key == key; })
      ->cause;
}

model::OperStatus statusOf(Cause cause) {
  if (cause == Cause::none) return model::OperStatus::up;
  const bool beyondThisMachine = cause >= Cause::notPacketLabel && cause <= Cause::noEbpf;
  return beyondThisMachine ? model::OperStatus::notPresent : model::OperStatus::down;
}

}  // namespace agentd::dataplane
