#include "model/rules.h"

#include <array>

#include "consequences.h"
#include "verdict.h"

namespace agentd::model {
namespace {

/// mplsStdMIB, and the arc of the modules that have no assigned number.
constexpr std::array<std::uint32_t, 8> kStandardModules{1, 3, 6, 1, 2, 1, 10, 166};
constexpr std::array<std::uint32_t, 10> kOwnModules{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166};

bool isUnicast(const Address& address) {
  const std::string_view octets = address.view();
  const auto first = static_cast<std::uint8_t>(octets[0]);
  const bool multicast = octets.size() == 4 ? first >> 4U == 0xe : first == 0xff;
  const auto isAll = [&](char octet) { return octets.find_first_not_of(octet) == octets.npos; };
  return !multicast && !isAll('\0') && !isAll('\xff');
}

/// Checks rows one at a time. A row that is not active may hold anything that its columns accept.
class Checker {
 public:
  Checker(const Model& model, const Circumstances& circumstances, Verdict& verdict)
      : model_(model), now_(circumstances), verdict_(verdict) {}

  /// `activated`: the row has just become active. Links and other owners may change under a row
  /// that was active before, and that must not stand in the way of later SETs.
  void check(const Index& key, const InSegment& row, bool activated) {
    if (!row.isActive()) return;
    checkLabelPointer(key, row);
    checkTrafficPointer(key, row);
    if (row.pops > kMaxPops) {
      verdict_.inconsistent(verdict_.blame<InSegment>(key, &InSegment::pops),
                            "an in-segment pops at most {} labels", kMaxPops);
    }
    if (row.labelPointer.isNone()) checkInLabel(key, row, activated);
    if (activated && !row.link.isNone()) findLink<InSegment>(key, row.link);
  }

  void check(const Index& key, const OutSegment& row, bool activated) {
    if (!row.isActive()) return;
    checkLabelPointer(key, row);
    checkTrafficPointer(key, row);
    checkNextHop(key, row);
    if (row.sendsTopLabel() && !isPushable(row.topLabel)) {
      verdict_.inconsistent(verdict_.blame<OutSegment>(key, &OutSegment::topLabel),
                            "label {} is reserved: a top label is 0, 2, 3 or {} to {}",
                            row.topLabel, kFirstLabel, kLastLabel);
    }
    if (!activated) return;
    const Link* link = findLink<OutSegment>(key, row.link.value());
    if (link != nullptr && !link->pointToPoint && row.nextHop.empty()) {
      verdict_.inconsistent(verdict_.blame<OutSegment>(key, &OutSegment::nextHopType),
                            "link {} is not point-to-point, so it needs a next hop address",
                            quoted(link->name));
    }
    checkPushes(model_.references().crossConnectsOf({Direction::out, key}));
  }

  void check(const XcKey& key, const CrossConnect& /*row*/, bool /*activated*/) {
    checkMembership<InSegment>(key, {Direction::in, key.in});
    checkMembership<OutSegment>(key, {Direction::out, key.out});
    if (model_.references().crossConnectsOf({Direction::in, key.in}).size() > kMaxBranches) {
      verdict_.overLimit(verdict_.blame<CrossConnect>(key),
                         "an in-segment has at most {} cross-connect rows", kMaxBranches);
    }
    checkPush(key, 0);
  }

  void check(const StackKey& key, const StackEntry& row, bool activated) {
    const Origin origin = verdict_.blame<StackEntry>(key);
    if (model_.entriesOf(key.stack).size() > kMaxStackDepth) {
      verdict_.inconsistent(origin, "a label stack has at most {} entries", kMaxStackDepth);
    }
    if (!row.isActive()) return;
    checkLabelPointer(key, row);
    if (activated) checkPushes(model_.references().crossConnectsOfStack(key.stack), origin);
  }

  void check(const auto& /*key*/, const auto& /*row*/, bool /*activated*/) {}

 private:
  template <class Row>
  void checkLabelPointer(const typename Row::Key& key, const Row& row) {
    if (row.labelPointer.isNone()) return;
    verdict_.inconsistent(verdict_.blame<Row>(key, &Row::labelPointer),
                          "the label pointer {} names no label that this agent holds: use 0.0",
                          row.labelPointer.text());
  }

  /// RFC 3813 lets a traffic pointer name a row of another agent, which cannot be checked here.
  template <class Row>
  void checkTrafficPointer(const Index& key, const Row& row) {
    const RowPointer& pointer = row.trafficPointer;
    if (!pointer.isUnder(kStandardModules) && !pointer.isUnder(kOwnModules)) return;
    verdict_.inconsistent(verdict_.blame<Row>(key, &Row::trafficPointer),
                          "the traffic pointer {} names no row of traffic parameters: use 0.0",
                          pointer.text());
  }

  template <class Row>
  const Link* findLink(const Index& key, const LinkRef& wanted) {
    const Link* link = now_.links->find(wanted);
    if (link == nullptr && !now_.mayWait) {
      verdict_.inconsistent(
          verdict_.blame<Row>(key, &Row::link), "there is no link {}",
          wanted.name.empty() ? fmt::format("with ifIndex {}", wanted.index) : quoted(wanted.name));
    }
    return link;
  }

  void checkInLabel(const Index& key, const InSegment& row, bool activated) {
    const Label label = row.label.value();
    const Origin origin = verdict_.blame<InSegment>(key, &InSegment::label);
    if (label < kFirstLabel || label > kLastInLabel) {
      verdict_.inconsistent(origin, "label {} is reserved: an in-label is {} to {}", label,
                            kFirstLabel, kLastInLabel);
    } else if (now_.privateLabels.contains(label)) {
      verdict_.inconsistent(origin, "label {} is in the daemon's private-labels range, {} to {}",
                            label, now_.privateLabels.first, now_.privateLabels.last);
    }
    if (!activated) return;
    if (!now_.mayWait && now_.isForeign(label)) {
      verdict_.inconsistent(origin, "label {} is held by another program: see ip -M route show",
                            label);
    }
    for (const Index& other : model_.references().inSegmentsAt(label)) {
      const InSegment& rival = *model_.find<InSegment>(other);
      if (other == key || rival.isForeign()) continue;
      if (now_.mayWait && rival.owner != row.owner) continue;
      // Of two that claim the label at once, the later one is the duplicate.
      verdict_.inconsistent(std::max(origin, verdict_.blame<InSegment>(other, &InSegment::label)),
                            "label {} is in use by in-segment {}", label, other.text());
    }
  }

  void checkNextHop(const Index& key, const OutSegment& row) {
    const Origin origin =
        verdict_.blame<OutSegment>(key, &OutSegment::nextHop, &OutSegment::nextHopType);
    if (row.nextHopType != addressTypeOf(row.nextHop)) {
      verdict_.inconsistent(origin, "a next hop address of {} octets has type {}, not {}",
                            row.nextHop.size(), raw(addressTypeOf(row.nextHop)),
                            raw(row.nextHopType));
    } else if (!row.nextHop.empty() && !isUnicast(row.nextHop)) {
      verdict_.inconsistent(origin, "the next hop is not a unicast address");
    }
  }

  template <class Segment>
  void checkMembership(const XcKey& key, const SegmentId& segment) {
    if (const auto rival = model_.references().rivalOf(segment, key.xc)) {
      verdict_.inconsistent(verdict_.blame<CrossConnect>(key),
                            "{} belongs to cross-connect {} already",
                            nameOf<Segment>(segment.index), rival->text());
    }
  }

  void checkPushes(const XcKeys& keys, Origin stackWriter = 0) {
    for (const XcKey& key : keys) checkPush(key, stackWriter);
  }

  /// Checks the labels that a cross-connect, its out-segment and its stack push together.
  void checkPush(const XcKey& key, Origin stackWriter) {
    const CrossConnect& row = *model_.find<CrossConnect>(key);
    if (!row.isActive()) return;
    const Origin xcWriter = verdict_.blame<CrossConnect>(key, &CrossConnect::stack);
    if (key.out.isNone() && !row.stack.isNone()) {
      verdict_.inconsistent(xcWriter, "an LSP that ends here cannot push a label stack");
    }
    const auto* out = model_.find<OutSegment>(key.out);
    if (out == nullptr || !out->isActive()) return;
    const Origin outWriter = verdict_.blame<OutSegment>(key.out, &OutSegment::pushTopLabel);
    if (!out->pushTopLabel && (key.in.isNone() || !row.stack.isNone())) {
      verdict_.inconsistent(Verdict::firstKnown({outWriter, xcWriter}),
                            "out-segment {} must push its top label, since cross-connect {} {}",
                            key.out.text(), key.xc.text(),
                            key.in.isNone() ? "starts an LSP" : "has a label stack");
    }
    size_t depth = out->sendsTopLabel() ? 1 : 0;
    for (const StackKey& entry : model_.entriesOf(row.stack)) {
      if (model_.find<StackEntry>(entry)->isActive()) ++depth;
    }
    if (depth > kMaxStackDepth) {
      verdict_.inconsistent(Verdict::firstKnown({xcWriter, stackWriter, outWriter}),
                            "cross-connect {} would push {} labels, and the limit is {}",
                            key.text(), depth, kMaxStackDepth);
    }
  }

  const Model& model_;
  const Circumstances& now_;
  Verdict& verdict_;
};

}  // namespace

std::optional<Violation> validate(Editor& editor, const Circumstances& circumstances) {
  const Model& model = editor.model();
  Verdict verdict(editor.changes());
  drawConsequences(editor, *circumstances.links, verdict);
  Checker checker(model, circumstances, verdict);
  forEachTable([&]<class Row>() {
    if constexpr (Managed<Row>) {
      for (const auto& [key, change] : editor.changes().of<Row>()) {
        const Row* row = model.find<Row>(key);
        if (row == nullptr) continue;
        if (!change.before() && model.table<Row>().size() > circumstances.maxRows) {
          verdict.overLimit(verdict.blame<Row>(key), "the {} table is full at {} rows", Row::kName,
                            circumstances.maxRows);
        }
        checker.check(key, *row, !change.before() || !change.before()->isActive());
      }
    }
  });
  return verdict.worst();
}

std::optional<Violation> validateAll(const Model& model) {
  const Links noLinks;
  const Circumstances anywhere{&noLinks, {}, LabelRange{}, true};
  const Changes none;
  Verdict verdict(none);
  Checker checker(model, anywhere, verdict);
  forEachTable([&]<class Row>() {
    if constexpr (Managed<Row>) {
      for (const auto& [key, row] : model.table<Row>()) {
        if (row.isActive() && !row.isComplete()) {
          verdict.inconsistent(0, "{} lacks a column that it needs", nameOf<Row>(key));
        } else {
          checker.check(key, row, true);
        }
      }
    }
  });
  return verdict.worst();
}

std::optional<Label> firstOwnLabelIn(const Model& model, LabelRange range) {
  for (const auto& [key, row] : model.table<InSegment>()) {
    if (row.isActive() && !row.isForeign() && range.contains(row.label.value())) return row.label;
  }
  return std::nullopt;
}

}  // namespace agentd::model
