#include "interfaces.h"

#include "base/log.h"

namespace agentd::dataplane {

using model::Link;
using model::LinkClaim;

void Interfaces::setPolicy(Policy policy) {
  policy_ = std::move(policy);
  for (const auto& [index, link] : facts_.links.all()) {
    if (index != model::kLoopback && ledger_.claimOn(index).input && !shouldAccept(link)) {
      setInput(link, false);
    }
  }
  attendAll();
}

bool Interfaces::shouldAccept(const Link& link) const {
  // Explicit null goes to lo too, and may have labels beneath it.
  if (link.index == model::kLoopback) return loopbackNeeded_ || !policy_.interfaces.empty();
  return link.kind == model::LinkKind::ordinary && policy_.ruleFor(link.name).has_value();
}

void Interfaces::setInput(const Link& link, bool accept) {
  if (!facts_.mpls || !facts_.mayWrite) return;
  // Claimed first and released last, so that a crash in between leaves nothing unaccounted for.
  if (accept) ledger_.setClaim(link.index, &LinkClaim::input, true);
  const Result<> set = kernel_.acceptLabels(link, accept);
  if (set && !accept) ledger_.setClaim(link.index, &LinkClaim::input, false);
  // ENOENT: the link has just been renamed or deleted, and the event for that is on its way.
  if (!set && set.error().code != ENOENT) {
    log::error("cannot turn MPLS input {} for link {}: {}; the daemon must be able to write there",
               accept ? "on" : "off", quoted(link.name), set.error().message);
  }
}

void Interfaces::attend(IfIndex index) {
  const Link* link = facts_.links.find(index);
  if (link == nullptr) {
    rows_.erase(index);
    inSegmentLinks_.erase(index);
    if (auto last = failures_.extract(index)) failuresOfLostLinks_ += last.mapped();
    metering_.forget(index);
    return;
  }
  const bool wanted = shouldAccept(*link);
  metering_.attend(*link, wanted || link->acceptsLabels);  // first, so that no packet is missed
  if (wanted && !link->acceptsLabels) setInput(*link, true);
  listLink(*link);
}

void Interfaces::attendAll() {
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
  if (link.up && takesPart && link.index != model::kLoopback) {
    rows_[link.index] = {link.name, policy_.bandwidthOf(link)};
  } else {
    rows_.erase(link.index);
  }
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
  for (const model::LinkName& name : names) {
    if (const Link* link = facts_.links.find(name)) listLink(*link);
  }
}

std::optional<std::uint64_t> Interfaces::lookupFailures(IfIndex link) {
  const auto read = kernel_.lookupFailures(link);
  if (!read || read->empty()) return std::nullopt;
  for (const auto& [index, packets] : *read) failures_[index] = packets;
  if (link != IfIndex{}) return read->front().packets;
  std::uint64_t total = failuresOfLostLinks_;
  for (const auto& [index, packets] : failures_) total += packets;
  return total;
}

}  // namespace agentd::dataplane
