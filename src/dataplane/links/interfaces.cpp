#include "interfaces.h"

#include "base/log.h"

namespace agentd::dataplane {

using model::Link;
using model::LinkClaim;

void Interfaces::setPolicy(Policy policy) {
  policy_ = std::move(policy);
  attachments_.setPolicy(policy_);
  for (const auto& [index, link] : facts_.links.all()) {
    if (model_.isShut(link.name))
      log::notice("MPLS is off on link {}: a manager set its mplsInterfaceAdminStatus down",
                  quoted(link.name));
  }
  attendAll();
}

Link Interfaces::release(Link link) {
  if (link.index == model::kLoopback) return link;
  const LinkClaim claim = ledger_.claimOn(link.index);
  if (claim.input && !shouldAccept(link) && setInput(link, false)) link.acceptsLabels = false;
  if (claim.silence && !model_.isShut(link.name) && kernel_.acceptLabels(link, true)) {
    ledger_.setClaim(link.index, &LinkClaim::silence, false);
    link.acceptsLabels = true;
  }
  return link;
}

void Interfaces::silence(const Link& link) {
  if (!facts_.mayWrite) return;
  if (!ledger_.claimOn(link.index).input) ledger_.setClaim(link.index, &LinkClaim::silence, true);
  setInput(link, false);
}

bool Interfaces::shouldAccept(const Link& link) const {
  // Explicit null goes to lo too, and may have labels beneath it.
  if (link.index == model::kLoopback) return loopbackNeeded_ || !policy_.interfaces.empty();
  if (link.kind != model::LinkKind::ordinary) return false;
  const auto* wish = model_.find<model::LinkAdmin>(link.name);
  return wish != nullptr ? wish->admin == model::AdminStatus::up
                         : policy_.ruleFor(link.name).has_value();
}

bool Interfaces::setInput(const Link& link, bool accept) {
  if (!facts_.mpls || !facts_.mayWrite) return false;
  // Claimed first and released last, so that a crash in between leaves nothing unaccounted for.
  if (accept) ledger_.setClaim(link.index, &LinkClaim::input, true);
  const Result<> set = kernel_.acceptLabels(link, accept);
  if (set && !accept) ledger_.setClaim(link.index, &LinkClaim::input, false);
  // ENOENT: the link has just been renamed or deleted, and the event for that is on its way.
  if (!set && set.error().code != ENOENT) {
    log::error("cannot turn MPLS input {} for link {}: {}; the daemon must be able to write there",
               accept ? "on" : "off", quoted(link.name), set.error().message);
  }
  return set.has_value();
}

void Interfaces::attend(IfIndex index) {
  const Link* link = facts_.links.find(index);
  if (link == nullptr) {
    rows_.erase(index);
    inSegmentLinks_.erase(index);
    mplsLinks_.erase(index);
    return;
  }
  attend(release(*link));
}

void Interfaces::attend(const Link& link) {
  const bool wanted = shouldAccept(link);
  attachments_.attend(link, wanted || link.acceptsLabels);  // first, so that no packet is missed
  if (wanted && !link.acceptsLabels) setInput(link, true);
  if (link.acceptsLabels && model_.isShut(link.name)) silence(link);
  listLink(link);
}

void Interfaces::attendAll() {
  mplsLinks_[{}].status = facts_.mpls ? model::OperStatus::up : model::OperStatus::notPresent;
  announce_(model::LinkEvent{});
  for (const auto& [index, link] : facts_.links.all()) attend(index);
}

void Interfaces::needLoopback() {
  if (!std::exchange(loopbackNeeded_, true)) attend(model::kLoopback);
}

void Interfaces::listLink(const Link& link) {
  const model::References& references = model_.references();
  if (references.incomingOn(link.name) != 0) {
    inSegmentLinks_[link.index] = link.name;
  } else {
    inSegmentLinks_.erase(link.index);
  }

  // Where the kernel has no MPLS, the table shows what the configuration asks for.
  const bool accepts = facts_.mpls ? link.acceptsLabels : shouldAccept(link);
  const bool takesPart = accepts || references.outgoing(link.name).segments != 0;
  if (policy_.describesLinks) describe(link, takesPart);
  if (link.up && takesPart && link.index != model::kLoopback && !model_.isShut(link.name)) {
    rows_[link.index] = {link.name, policy_.bandwidthOf(link)};
  } else {
    rows_.erase(link.index);
  }
}

void Interfaces::describe(const Link& link, bool takesPart) {
  using model::OperStatus;
  const auto summary = [&] {
    const model::MplsLink* row = lookUp(mplsLinks_, link.index);
    return row != nullptr ? std::optional(std::pair(row->status, row->inUse)) : std::nullopt;
  };
  const auto before = summary();
  const auto* wish = model_.find<model::LinkAdmin>(link.name);
  const bool isCapable =
      link.index != model::kLoopback && (link.kind == model::LinkKind::ordinary || takesPart);
  if (isCapable) {
    model::MplsLink& row = mplsLinks_[link.index];
    const bool isWanted =
        wish != nullptr ? wish->admin == model::AdminStatus::up : takesPart || shouldAccept(link);
    row.name = link.name;
    row.bandwidthKbps = policy_.bandwidthOf(link);
    row.mtu = link.mtu;
    row.admin = isWanted ? model::AdminStatus::up : model::AdminStatus::down;
    row.status = isWanted && takesPart && link.up ? OperStatus::up : OperStatus::down;
    if (!facts_.mpls) row.status = OperStatus::notPresent;
    row.inUse = isWanted || wish != nullptr || inSegmentLinks_.contains(link.index);
    if (!before) row.seen = model::Clock::now();
    if (!before || before->first != row.status) row.changed = model::Clock::now();
  } else {
    mplsLinks_.erase(link.index);
  }
  if (summary() != before) announce_(model::LinkEvent{link.index, link.name});
}

void Interfaces::note(const model::LinkName& name) {
  if (const Link* link = facts_.links.find(name)) listLink(*link);
}

void Interfaces::note(const model::Changes& changes) {
  model::OrderedSet<model::LinkName> names;
  const auto addLinks = [&]<class Segment>() {
    const auto add = [&](const std::optional<model::LinkRef>& link) {
      if (link && !link->name.empty()) names.insert(link->name);
    };
    for (const auto& [index, change] : changes.of<Segment>()) {
      if (change.before()) add(change.before()->link);
      if (const auto* row = model_.find<Segment>(index)) add(row->link);
    }
  };
  addLinks.operator()<model::InSegment>();
  addLinks.operator()<model::OutSegment>();
  for (const model::LinkName& name : names) note(name);
  for (const auto& [name, change] : changes.of<model::LinkAdmin>()) {
    if (const Link* link = facts_.links.find(name)) attend(link->index);
  }
}

}  // namespace agentd::dataplane
