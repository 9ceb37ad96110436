// Random SETs through both LSR modules. The oracle knows nothing of how their indexes are paired:
// it describes each row by what it holds and leads to, and wants the same descriptions from both.

#include <set>

#include "dice.h"
#include "walked_tables.h"

namespace agentd::test {
namespace {

std::string inDraft(std::string_view name) { return "MPLS-LSR-MIB::" + std::string(name); }

Writes draftWrites(Dice& dice, Rig& rig) {
  // Half of the time a row that is there, whichever view made it.
  const auto some = [&](std::string_view column, const Oid& otherwise) {
    const Oid root = rig.oidOf(inDraft(column));
    std::vector<Oid> rows;
    for (auto next = rig.mib().next(root); next && snmp::startsWith(next->name, root);
         next = rig.mib().next(next->name))
      rows.push_back(snmp::join(snmp::OidView(next->name).subspan(root.size()), {}));
    return rows.empty() || dice.roll(2) == 0 ? otherwise : rows[dice.roll(rows.size())];
  };
  const std::uint32_t number = dice.row();
  const Oid place{dice.roll(4) == 0 ? raw(kWest) : 0, 100 + number};
  const Oid in = some("mplsInSegmentRowStatus", place);
  const Oid out = some("mplsOutSegmentRowStatus", {number});
  const Oid xc = some("mplsXCRowStatus", {number, place[0], place[1], dice.roll(4)});
  const Oid entry = some("mplsLabelStackRowStatus", {dice.row(), 1});
  const std::int64_t status = dice.pick({1, 2, 4, 5, 6, 6});
  const auto write = [](std::string_view column, const Oid& index, std::int64_t value) {
    return Writes{{inDraft(column), index, value}};
  };
  const auto newOut = [&](const Oid& index) {
    return write("mplsOutSegmentRowStatus", index, kCreateAndGo) +
           write("mplsOutSegmentIfIndex", index, raw(kTunnel)) +
           write("mplsOutSegmentTopLabel", index, 200 + dice.roll(50));
  };
  switch (dice.roll(14)) {
    case 0: return write("mplsInSegmentRowStatus", in, status);
    case 1: return write("mplsOutSegmentRowStatus", out, status);
    case 2: return write("mplsXCRowStatus", xc, status);
    case 3:
      return write("mplsLabelStackRowStatus", entry, status) +
             write("mplsLabelStackLabel", entry, 300 + dice.roll(9));
    case 4:
      return write("mplsXCRowStatus", xc, dice.pick({2, 4})) +
             write("mplsXCLabelStackIndex", xc, dice.roll(4));
    case 5: return write("mplsXCIsPersistent", xc, dice.pick({1, 2}));
    case 6: return write("mplsXCAdminStatus", xc, dice.pick({1, 2}));
    case 7: return write("mplsInSegmentAdminStatus", in, dice.pick({1, 1, 2}));
    case 8:
      return write("mplsOutSegmentRowStatus", out, 2) +
             write("mplsOutSegmentTopLabel", out, 250 + dice.roll(9));
    case 9: return newOut({number});
    case 10: {
      // Another spelling of a number that the four-octet indexes have too.
      const Oid twin{1, number};
      return {{"mplsOutSegmentRowStatus", twin, dice.pick({4, 4, 6})},
              {"mplsOutSegmentInterface", twin, std::int64_t{raw(kTunnel)}},
              {"mplsXCRowStatus", snmp::join(twin, {1, 0, 1, number}), dice.pick({4, 4, 6})}};
    }
    default:
      return write("mplsInSegmentRowStatus", place, kCreateAndGo) + newOut({number}) +
             write("mplsXCRowStatus", {number, place[0], place[1], number}, kCreateAndGo);
  }
}

using Descriptions = std::multiset<std::string>;

/// The rows of one view, in words that have no index but an in-segment's link and label.
struct Described {
  Descriptions in;
  Descriptions out;
  Descriptions stacks;
  Descriptions crossConnects;        ///< without their in-segments
  Descriptions joinedCrossConnects;  ///< with those, where they are known
};

class Describer {
 public:
  Describer(const Walk& walk, bool isDraft) : tables_(walk), isDraft_(isDraft) {}

  [[nodiscard]] Described run() const {
    Described all;
    for (const auto& [index, status] : rows("mplsInSegmentRowStatus")) {
      if (const auto place = placeOf(index))
        all.in.insert(*place + values(index, {"mplsInSegmentRowStatus", "mplsInSegmentNPop"}));
    }
    for (const auto& [index, status] : rows("mplsOutSegmentRowStatus"))
      all.out.insert(outSegment(index));
    for (const auto& [index, status] : rows("mplsLabelStackRowStatus"))
      all.stacks.insert(entry(index));
    for (const auto& [index, status] : rows("mplsXCRowStatus")) {
      const auto [xc, in, out] =
          isDraft_ ? std::array{Oid{index[0]}, Oid{index[1], index[2]}, Oid{index[3]}}
                   : partsOf(index);
      const std::string text = crossConnect(index) + outSegment(out);
      all.crossConnects.insert(text);
      if (const auto place = placeOf(in)) all.joinedCrossConnects.insert(*place + text);
    }
    return all;
  }

 private:
  [[nodiscard]] std::string name(std::string_view column) const {
    return isDraft_ ? inDraft(column) : std::string(column);
  }
  [[nodiscard]] const std::map<Oid, snmp::Value>& rows(std::string_view column) const {
    return tables_.column(name(column));
  }

  [[nodiscard]] std::string values(const Oid& index,
                                   std::initializer_list<std::string_view> columns) const {
    std::string text;
    for (const std::string_view column : columns)
      text += std::format(" {}", tables_.number(name(column), index));
    return text;
  }

  [[nodiscard]] std::optional<std::string> placeOf(const Oid& in) const {
    if (isDraft_) return std::format(" {} {}", in[0], in[1]);
    if (isNone(in)) return " 0 0";
    if (tables_.number("mplsInSegmentLabel", in) <= 0) return std::nullopt;
    return values(in, {"mplsInSegmentInterface", "mplsInSegmentLabel"});
  }

  [[nodiscard]] std::string outSegment(const Oid& index) const {
    return " out" + values(index, {"mplsOutSegmentRowStatus",
                                   isDraft_ ? "mplsOutSegmentIfIndex" : "mplsOutSegmentInterface",
                                   "mplsOutSegmentPushTopLabel", "mplsOutSegmentTopLabel"});
  }

  [[nodiscard]] std::string entry(const Oid& index) const {
    return std::format(" entry {}{}", index.back(),
                       values(index, {"mplsLabelStackRowStatus", "mplsLabelStackLabel"}));
  }

  [[nodiscard]] std::string crossConnect(const Oid& index) const {
    const bool persists = isDraft_ ? tables_.number(name("mplsXCIsPersistent"), index) == 1
                                   : tables_.number("mplsXCStorageType", index) == 3;
    std::string text =
        std::format(" {}{}", persists,
                    values(index, {"mplsXCRowStatus", "mplsXCAdminStatus", "mplsXCOperStatus"}));
    const Oid stack =
        isDraft_
            ? Oid{static_cast<std::uint32_t>(tables_.number(name("mplsXCLabelStackIndex"), index))}
            : tables_.reference("mplsXCLabelStackIndex", index);
    for (const auto& [key, status] : rows("mplsLabelStackRowStatus")) {
      if (snmp::startsWith(key, stack)) text += entry(key);
    }
    return text;
  }

  Tables tables_;
  bool isDraft_;
};

void require(bool holds, std::string_view what) {
  if (!holds) throw std::logic_error(std::string(what));
}

/// The draft shows one of several in-segments with one link and label, and no cross-connect whose
/// in-segment has never had those.
void requireAgreement(const Walk& walk) {
  const Described rfc = Describer(walk, false).run();
  const Described draft = Describer(walk, true).run();
  const auto covers = [](const Descriptions& all, const Descriptions& some) {
    return std::includes(all.begin(), all.end(), some.begin(), some.end());
  };
  require(rfc.out == draft.out, "the views differ in their out-segments");
  require(rfc.stacks == draft.stacks, "the views differ in their label stacks");
  require(covers(rfc.in, draft.in), "the draft has an in-segment of its own");
  require(covers(rfc.crossConnects, draft.crossConnects),
          "the draft has a cross-connect of its own");
  const Tables tables(walk);
  for (const auto& [index, label] : tables.column("mplsInSegmentLabel")) {
    const Oid place{static_cast<std::uint32_t>(tables.number("mplsInSegmentInterface", index)),
                    static_cast<std::uint32_t>(label.number())};
    const std::int64_t shown = tables.number(inDraft("mplsInSegmentRowStatus"), place);
    require(label.number() == 0 ||
                (tables.number("mplsInSegmentRowStatus", index) == kActive ? shown == kActive
                                                                           : shown > 0),
            "the draft lacks an in-segment");
  }
  for (const std::string& row : rfc.joinedCrossConnects)
    require(draft.joinedCrossConnects.contains(row), "the draft lacks the cross-connect" + row);
}

Walk draftPartOf(Walk walk) {
  std::erase_if(walk, [](const auto& column) { return !column.first.starts_with(inDraft("")); });
  return walk;
}

}  // namespace

Played playBothViews(std::span<const Step> steps) {
  Rig rig(Rig::Ebpf::absent, {.draftView = true});
  Played played;
  Walk before = rig.walk();
  for (const Step& step : steps) {
    Dice dice(step);
    const std::uint32_t kind = dice.roll(16);
    bool changes = true;
    if (kind == 0) {
      rig.restart();
      changes = false;
    } else if (kind == 1) {
      const kernel::Route foreign{kernel::kOwnProtocol + 1,
                                  {{kTunnel, {}, {}, {Label{400}, Label{401}}}}};
      rig.kernel().setRoute(Label{100 + dice.row()},
                            dice.roll(2) == 0 ? std::optional(foreign) : std::nullopt);
    } else {
      changes = rig.begin(kind % 3 == 0 ? lsrWrites(dice) : draftWrites(dice, rig)).has_value();
      ++(changes ? played.accepted : played.refused);
      if (changes && dice.roll(6) == 0) changes = !rig.sets().undo();
      rig.sets().finish();
    }
    rig.settle();
    const Walk now = rig.walk();
    requireAgreement(now);
    require(changes || draftPartOf(now) == draftPartOf(before),
            "a restart, or a SET that came to nothing, has changed the draft's view");
    before = now;
    const auto& routes = rig.kernel().routes();
    if (std::any_of(routes.begin(), routes.end(),
                    [](const auto& route) { return route.second.isOwn(); }))
      ++played.forwarding;
  }
  return played;
}

}  // namespace agentd::test
