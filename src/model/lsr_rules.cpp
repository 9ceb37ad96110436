#include "module_rules.h"

namespace agentd::model {
namespace {

bool isUnicast(const Address& address) {
  const std::string_view octets = address.view();
  const auto first = static_cast<std::uint8_t>(octets[0]);
  const bool multicast = octets.size() == 4 ? first >> 4U == 0xe : first == 0xff;
  const auto isAll = [&](char octet) { return octets.find_first_not_of(octet) == octets.npos; };
  return !multicast && !isAll('\0') && !isAll('\xff');
}

/// Whether a link's rename can have given two rows the same link and label: a link takes its rows
/// along, even to a name that other rows wait for. The store must still open after that.
bool mayClashByRename(const InSegment& one, const InSegment& other) {
  return !one.isConfigured() && !one.link.isNone() && one.link.name == other.link.name;
}

}  // namespace

void LsrRules::check(const Index& key, const InSegment& row, bool activated) {
  if (!row.isActive()) return;
  if (row.pops > kMaxPops) {
    verdict.inconsistent(verdict.blame<InSegment>(key, &InSegment::pops),
                         "an in-segment pops at most {} labels", kMaxPops);
  }
  if (const auto label = row.packetLabel()) {
    checkInLabel(key, row, *label, activated);
  } else if (activated) {
    checkNonPacketLabel(key, row);
  }
  if (activated && !row.link.isNone()) findLink<InSegment>(key, row.link);
}

void LsrRules::check(const Index& key, const OutSegment& row, bool activated) {
  if (!row.isActive()) return;
  checkNextHop(key, row);
  const std::optional<Label> top = row.packetLabel();
  if (row.sendsTopLabel() && top && !isPushable(*top)) {
    verdict.inconsistent(
        verdict.blame<OutSegment>(key, &OutSegment::labelPointer, &OutSegment::topLabel),
        "label {} is reserved: a top label is 0, 2, 3 or {} to {}", *top, kFirstLabel, kLastLabel);
  }
  if (!activated) return;
  const Link* link = findLink<OutSegment>(key, row.link.value());
  const bool sendsPackets = top || !row.pushTopLabel;
  if (link != nullptr && !link->pointToPoint && row.nextHop.empty() && sendsPackets) {
    verdict.inconsistent(verdict.blame<OutSegment>(key, &OutSegment::nextHopType),
                         "link {} is not point-to-point, so it needs a next hop address",
                         quoted(link->name));
  }
  for (const XcKey& xc : model.references().crossConnectsOf({Direction::out, key})) checkPush(xc);
}

void LsrRules::check(const XcKey& key, const CrossConnect& /*row*/, bool /*activated*/) {
  checkMembership<InSegment>(key, {Direction::in, key.in});
  checkMembership<OutSegment>(key, {Direction::out, key.out});
  if (model.branchesBeside(key).size() > kMaxBranches) {
    verdict.overLimit(verdict.blame<CrossConnect>(key),
                      "an LSP has at most {} branches at one router", kMaxBranches);
  }
  checkOwnership(model, verdict, key.xc, verdict.blame<CrossConnect>(key, &CrossConnect::lspId));
  checkPush(key);
}

void LsrRules::check(const StackKey& key, const StackEntry& row, bool activated) {
  const Origin origin = verdict.blame<StackEntry>(key);
  if (model.entriesOf(key.stack).size() > kMaxStackDepth) {
    verdict.inconsistent(origin, "a label stack has at most {} entries", kMaxStackDepth);
  }
  if (!row.isActive()) return;
  if (const auto label = row.packetLabel(); label && !isPushable(*label)) {
    verdict.inconsistent(verdict.blame<StackEntry>(key, &StackEntry::labelPointer),
                         "label {} is reserved: a stack entry is 0, 2 or {} to {}", *label,
                         kFirstLabel, kLastLabel);
  }
  if (!activated) return;
  for (const XcKey& xc : model.references().crossConnectsOfStack(key.stack)) checkPush(xc, origin);
}

void LsrRules::check(const LabelKey& key, const GmplsLabel& row, bool activated) {
  if (!row.isActive() || !activated || now.mayWait || key.link == IfIndex{}) return;
  if (now.links->find(key.link) == nullptr) {
    verdict.inconsistent(verdict.blame<GmplsLabel>(key), "there is no link with ifIndex {}",
                         key.link);
  }
}

template <class Row>
const Link* LsrRules::findLink(const Index& key, const LinkRef& wanted) {
  const Link* link = now.links->find(wanted);
  if (link == nullptr && !now.mayWait) {
    verdict.inconsistent(
        verdict.blame<Row>(key, &Row::link), "there is no link {}",
        wanted.name.empty() ? std::format("with ifIndex {}", wanted.index) : quoted(wanted.name));
  }
  return link;
}

void LsrRules::checkInLabel(const Index& key, const InSegment& row, Label label, bool activated) {
  const auto writerOf = [&](const Index& segment) {
    return model.find<InSegment>(segment)->labelPointer.isNone()
               ? verdict.blame<InSegment>(segment, &InSegment::label)
               : verdict.blame<InSegment>(segment, &InSegment::labelPointer);
  };
  const Origin origin = writerOf(key);
  if (label < kFirstLabel || label > kLastInLabel) {
    verdict.inconsistent(origin, "label {} is reserved: an in-label is {} to {}", label,
                         kFirstLabel, kLastInLabel);
  } else if (now.privateLabels.contains(label)) {
    verdict.inconsistent(origin, "label {} is in the daemon's private-labels range, {} to {}",
                         label, now.privateLabels.first, now.privateLabels.last);
  }
  if (!activated) return;
  if (!now.mayWait && now.isForeign(label)) {
    verdict.inconsistent(origin, "label {} is held by another program: see ip -M route show",
                         label);
  }
  for (const Index& other : model.references().inSegmentsAt(label, row.link.name)) {
    const InSegment& rival = *model.find<InSegment>(other);
    if (other == key || rival.isForeign()) continue;
    if (now.mayWait && (rival.owner != row.owner || mayClashByRename(row, rival))) continue;
    // Of two that claim the label at once, the later one is the duplicate.
    verdict.inconsistent(std::max(origin, writerOf(other)), "label {} is in use by in-segment {}",
                         label, other.text());
  }
}

/// A label that packets cannot carry is identified by the row that holds it, not by a value.
void LsrRules::checkNonPacketLabel(const Index& key, const InSegment& row) {
  const auto refuseFor = [&](const Index& other) {
    const auto* rival = model.findActive<InSegment>(other);
    if (other == key || rival == nullptr || (now.mayWait && mayClashByRename(row, *rival))) return;
    if (!row.link.isNone() && !rival->link.isNone() && row.link.name != rival->link.name) return;
    verdict.inconsistent(std::max(verdict.blame<InSegment>(key, &InSegment::labelPointer),
                                  verdict.blame<InSegment>(other, &InSegment::labelPointer)),
                         "the label at {} is in use by in-segment {}", row.labelPointer.text(),
                         other.text());
  };
  if (const auto label = labelKeyOf(row.labelPointer)) {
    for (const LabelUser& user : model.te().usersOfWholeLabel(*label)) {
      if (const auto* other = std::get_if<RowId<InSegment>>(&user)) refuseFor(other->key);
    }
  }
  for (const Index& other : model.te().outsideLabelUsers.of(row.labelPointer)) refuseFor(other);
}

void LsrRules::checkNextHop(const Index& key, const OutSegment& row) {
  const Origin origin =
      verdict.blame<OutSegment>(key, &OutSegment::nextHop, &OutSegment::nextHopType);
  if (row.nextHopType != addressTypeOf(row.nextHop)) {
    verdict.inconsistent(origin, "a next hop address of {} octets has type {}, not {}",
                         row.nextHop.size(), raw(addressTypeOf(row.nextHop)), raw(row.nextHopType));
  } else if (!row.nextHop.empty() && !isUnicast(row.nextHop)) {
    verdict.inconsistent(origin, "the next hop is not a unicast address");
  }
}

template <class Segment>
void LsrRules::checkMembership(const XcKey& key, const SegmentId& segment) {
  if (const auto rival = model.references().rivalOf(segment, key.xc)) {
    verdict.inconsistent(verdict.blame<CrossConnect>(key), "{} belongs to cross-connect {} already",
                         nameOf<Segment>(segment.index), rival->text());
  }
}

/// Checks the labels that a cross-connect, its out-segment and its stack push together.
void LsrRules::checkPush(const XcKey& key, Origin stackWriter) {
  const CrossConnect& row = *model.find<CrossConnect>(key);
  if (!row.isActive()) return;
  const Origin xcWriter = verdict.blame<CrossConnect>(key, &CrossConnect::stack);
  if (key.out.isNone() && !row.stack.isNone()) {
    verdict.inconsistent(xcWriter, "an LSP that ends here cannot push a label stack");
  }
  const auto* out = model.find<OutSegment>(key.out);
  if (out == nullptr || !out->isActive()) return;
  const Origin outWriter = verdict.blame<OutSegment>(key.out, &OutSegment::pushTopLabel);
  if (!out->pushTopLabel && (key.in.isNone() || !row.stack.isNone())) {
    verdict.inconsistent(Verdict::firstKnown({outWriter, xcWriter}),
                         "out-segment {} must push its top label, since cross-connect {} {}",
                         key.out.text(), key.xc.text(),
                         key.in.isNone() ? "starts an LSP" : "has a label stack");
  }
  size_t depth = out->sendsTopLabel() ? 1 : 0;
  for (const StackKey& entry : model.entriesOf(row.stack)) {
    if (model.find<StackEntry>(entry)->isActive()) ++depth;
  }
  if (depth > kMaxStackDepth) {
    verdict.inconsistent(Verdict::firstKnown({xcWriter, stackWriter, outWriter}),
                         "cross-connect {} would push {} labels, and the limit is {}", key.text(),
                         depth, kMaxStackDepth);
  }
}

}  // namespace agentd::model
