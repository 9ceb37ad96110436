#include "dataplane/plan.h"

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

/// Whether a row with this cause still has its place in the route.
bool keepsRoute(Cause cause) { return cause == Cause::none || cause >= Cause::inLinkDown; }

kernel::ViaKind viaKindOf(model::AddressType type) {
  if (type == model::AddressType::unknown) return kernel::ViaKind::none;
  return type == model::AddressType::ipv4 ? kernel::ViaKind::ipv4 : kernel::ViaKind::ipv6;
}

Cause judgeInSegment(const Model& model, const Facts& facts, const model::Index& index) {
  const auto* segment = model.find<InSegment>(index);
  if (segment == nullptr) return Cause::inSegmentMissing;
  if (!segment->isActive()) return Cause::inSegmentNotActive;
  if (segment->isForeign()) return Cause::none;
  const Link* link = facts.links.find(segment->link);
  if (link == nullptr && !segment->link.isNone()) return Cause::inLinkMissing;
  if (segment->pops > 1) return Cause::severalPops;
  const Label label = segment->label.value();
  if (facts.isForeign(label) || model.holderOf(label) != index) return Cause::labelTaken;
  if (link == nullptr) return Cause::none;
  if (!link->up) return Cause::inLinkDown;
  return link->acceptsLabels ? Cause::none : Cause::inLinkRefusesLabels;
}

Cause addStack(const Model& model, const model::Index& stack, kernel::NextHop& hop) {
  if (stack.isNone()) return Cause::none;
  const model::StackKeys keys = model.entriesOf(stack);
  if (keys.empty()) return Cause::stackMissing;
  for (const model::StackKey& key : keys) {
    const auto& entry = *model.find<model::StackEntry>(key);
    if (!entry.isActive()) return Cause::stackNotActive;
    hop.labels.push_back(entry.label.value());
  }
  return Cause::none;
}

/// Judges the way out of a row, and fills in `hop` where there is one.
Cause judgeWayOut(const Model& model, const Facts& facts, const XcKey& key, const CrossConnect& row,
                  kernel::NextHop& hop) {
  if (key.out.isNone()) {
    // Sending to lo pops the label and looks up whatever lies beneath.
    hop.link = model::kLoopback;
    const Link* loopback = facts.links.find(model::kLoopback);
    return loopback != nullptr && loopback->up ? Cause::none : Cause::loopbackDown;
  }
  const auto* segment = model.find<OutSegment>(key.out);
  if (segment == nullptr) return Cause::outSegmentMissing;
  if (!segment->isActive()) return Cause::outSegmentNotActive;
  if (segment->sendsTopLabel()) hop.labels.push_back(segment->topLabel);
  if (const Cause cause = addStack(model, row.stack, hop); cause != Cause::none) return cause;
  const Link* link = facts.links.find(segment->link.value());
  if (link == nullptr) return Cause::outLinkMissing;
  if (segment->nextHop.empty() && !link->pointToPoint && !row.isForeign()) {
    return Cause::nextHopMissing;
  }
  hop.link = link->index;
  hop.viaKind = viaKindOf(segment->nextHopType);
  hop.via = segment->nextHop;
  return link->up ? Cause::none : Cause::outLinkDown;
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

void addCause(Plan& plan, Cause cause) {
  for (Branch& branch : plan.branches) {
    if (branch.inRoute) branch.cause = firstOf(branch.cause, cause);
    branch.inRoute = branch.inRoute && keepsRoute(cause);
  }
}

}  // namespace

Plan planFor(const Model& model, const Facts& facts, const model::Index& inSegment) {
  const Cause shared = judgeInSegment(model, facts, inSegment);
  Plan plan;
  kernel::Route route;
  for (XcKey& key : model.references().crossConnectsOf({model::Direction::in, inSegment})) {
    kernel::NextHop hop;
    const Cause cause = firstOf(shared, judgeRow(model, facts, key, hop));
    plan.branches.push_back({std::move(key), cause, keepsRoute(cause)});
    if (keepsRoute(cause)) route.hops.push_back(std::move(hop));
  }
  if (route.hops.empty()) return plan;
  const auto& segment = *model.find<InSegment>(inSegment);
  if (segment.isForeign()) return plan;

  const model::FanOut fanOut = model.find<CrossConnect>(plan.branches[0].key)->fanOut;
  if (route.hops.size() > 1 && fanOut == model::FanOut::replicate) {
    addCause(plan, Cause::replication);
    return plan;
  }
  const Label label = segment.label.value();
  const kernel::Route* installed = lookUp(facts.routes, label);
  if (installed == nullptr || *installed != route) {
    addCause(plan, facts.refusals.contains(label) ? Cause::refused : Cause::notInstalled);
  }
  plan.route = std::move(route);
  return plan;
}

Cause causeOf(const Model& model, const Facts& facts, const XcKey& key) {
  if (key.in.isNone()) {
    kernel::NextHop unused;
    return judgeRow(model, facts, key, unused);
  }
  const Plan plan = planFor(model, facts, key.in);
  return std::find_if(plan.branches.begin(), plan.branches.end(),
                      [&](const Branch& branch) { return branch.key == key; })
      ->cause;
}

model::OperStatus statusOf(Cause cause) {
  if (cause == Cause::none) return model::OperStatus::up;
  const bool beyondThisMachine = cause >= Cause::noMpls && cause <= Cause::replication;
  return beyondThisMachine ? model::OperStatus::notPresent : model::OperStatus::down;
}

}  // namespace agentd::dataplane
