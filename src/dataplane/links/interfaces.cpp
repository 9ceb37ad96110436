#include "interfaces.h"

#include "base/log.h"

namespace agentd::dataplane {

using model::Link;
using model::LinkUndo;

Link Interfaces::restoreInput(Link link) {
  if (link.index == model::kLoopback) return link;
  const LinkUndo undo = undoLog_.of(link.index);
  if (undo.input && !shouldAccept(link) && setInput(link, false)) link.acceptsLabels = false;
  if (undo.inputOff && !state_.model.isShut(link.name) &&
      context_.kernel.acceptLabels(link, true)) {
    undoLog_.set(link.index, &LinkUndo::inputOff, false);
    link.acceptsLabels = true;
  }
  return link;
}

bool Interfaces::shouldAccept(const Link& link) const {
  // Explicit null goes to lo too, and may have labels beneath it. ICMP errors enter LSPs there.
  if (link.index == model::kLoopback) {
    return loopbackNeeded_ || !state_.policy.interfaces.empty() ||
           state_.policy.exceptions.icmpErrors;
  }
  if (link.kind != model::LinkKind::ordinary) return false;
  const auto* wish = state_.model.find<model::LinkAdmin>(link.name);
  return wish != nullptr ? wish->admin == model::AdminStatus::up
                         : state_.policy.ruleFor(link.name).has_value();
}

bool Interfaces::setInput(const Link& link, bool accept) {
  if (!state_.kernel.mpls || !state_.kernel.mayWrite) return false;
  // The record is made first and removed last, so that a crash leaves no change unrecorded.
  if (accept) undoLog_.set(link.index, &LinkUndo::input, true);
  const Result<> set = context_.kernel.acceptLabels(link, accept);
  if (set && !accept) undoLog_.set(link.index, &LinkUndo::input, false);
  // ENOENT: the link has just been renamed or deleted, and the event for that is on its way.
  if (!set && set.error().code != ENOENT) {
    log::error("cannot turn MPLS input {} for link {}: {}; the daemon must be able to write there",
               accept ? "on" : "off", quoted(link.name), set.error().message);
  }
  return set.has_value();
}

void Interfaces::sync(IfIndex index) {
  const Link* found = state_.link(index);
  if (found == nullptr) {
    rows_.erase(index);
    inSegmentLinks_.erase(index);
    mplsLinks_.erase(index);
    return;
  }
  const Link link = restoreInput(*found);
  const bool wanted = shouldAccept(link);
  attachments_.syncInput(link, wanted || link.acceptsLabels);  // first, so that no packet is missed
  if (wanted && !link.acceptsLabels) setInput(link, true);
  if (link.acceptsLabels && state_.model.isShut(link.name) && state_.kernel.mayWrite) {
    if (!undoLog_.of(index).input) undoLog_.set(index, &LinkUndo::inputOff, true);
    setInput(link, false);
  }
  updateRows(link);
}

void Interfaces::syncAll() {
  mplsLinks_[{}].status =
      state_.kernel.mpls ? model::OperStatus::up : model::OperStatus::notPresent;
  context_.announce(model::LinkEvent{});
  for (const auto& [index, link] : state_.kernel.links.all()) sync(index);
}

void Interfaces::needLoopback() {
  if (!std::exchange(loopbackNeeded_, true)) sync(model::kLoopback);
}

void Interfaces::updateRows(const Link& link) {
  const model::References& references = state_.model.references();
  if (references.incomingOn(link.name) != 0) {
    inSegmentLinks_[link.index] = link.name;
  } else {
    inSegmentLinks_.erase(link.index);
  }

  // Where the kernel has no MPLS, the table shows what the configuration asks for.
  const bool accepts = state_.kernel.mpls ? link.acceptsLabels : shouldAccept(link);
  const bool takesPart = accepts || references.outgoing(link.name).segments != 0;
  if (state_.policy.describesLinks) updateMplsLink(link, takesPart);
  if (link.up && takesPart && link.index != model::kLoopback && !state_.model.isShut(link.name)) {
    rows_[link.index] = {link.name, state_.policy.bandwidthOf(link)};
  } else {
    rows_.erase(link.index);
  }
}

void Interfaces::updateMplsLink(const Link& link, bool takesPart) {
  using model::OperStatus;
  const auto summary = [&] {
    const model::MplsLink* row = lookUp(mplsLinks_, link.index);
    return row != nullptr ? std::optional(std::pair(row->status, row->inUse)) : std::nullopt;
  };
  const auto before = summary();
  const auto* wish = state_.model.find<model::LinkAdmin>(link.name);
  const bool isCapable =
      link.index != model::kLoopback && (link.kind == model::LinkKind::ordinary || takesPart);
  if (isCapable) {
    model::MplsLink& row = mplsLinks_[link.index];
    const bool isWanted =
        wish != nullptr ? wish->admin == model::AdminStatus::up : takesPart || shouldAccept(link);
    row.name = link.name;
    row.bandwidthKbps = state_.policy.bandwidthOf(link);
    row.mtu = link.mtu;
    row.admin = isWanted ? model::AdminStatus::up : model::AdminStatus::down;
    row.status = isWanted && takesPart && link.up ? OperStatus::up : OperStatus::down;
    if (!state_.kernel.mpls) row.status = OperStatus::notPresent;
    row.inUse = isWanted || wish != nullptr || inSegmentLinks_.contains(link.index);
    if (!before) row.seen = Clock::now();
    if (!before || before->first != row.status) row.changed = Clock::now();
  } else {
    mplsLinks_.erase(link.index);
  }
  if (summary() != before) context_.announce(model::LinkEvent{link.index, link.name});
}

void Interfaces::updateRows(const model::LinkName& name) {
  if (const Link* link = state_.link(name)) updateRows(*link);
}

}  // namespace agentd::dataplane
