#include "scenario.h"

#include "oracle.h"

namespace agentd::test {
namespace {

/// Turns a step's bytes into choices. The domains are small, so that rows meet often.
class Dice {
 public:
  explicit Dice(const Step& step) : step_(step) {}

  std::uint32_t roll(size_t sides) {
    return static_cast<std::uint32_t>(step_.at(next_++ % step_.size()) % sides);
  }
  std::int64_t pick(std::initializer_list<std::int64_t> values) {
    return *(values.begin() + roll(values.size()));
  }
  std::uint32_t row() { return 1 + roll(3); }
  IfIndex link() { return static_cast<IfIndex>(pick({1, raw(kWest), raw(kEast), raw(kTunnel)})); }

  Writes writes() {
    const std::uint32_t number = row();
    const snmp::Oid segment = indexOf({number});
    const snmp::Oid xc =
        roll(2) == 0 ? indexOf({number, number, number}) : indexOf({number, roll(4), roll(4)});
    const snmp::Oid entry = snmp::join(indexOf({1 + roll(2)}), {1 + roll(2)});
    const std::int64_t status = pick({1, 1, 2, 4, 4, 5, 6});
    const std::string stack =
        roll(3) == 0 ? std::string(1, '\0') : model::Index::ofNumber(1 + roll(2)).octets();
    const auto offLine = [](const Write& change, const char* statusColumn) {
      return Writes{change, {statusColumn, change.index, 2}};
    };
    switch (roll(20)) {
      case 0: return destroyLsp(number);
      case 1: return {{"mplsInSegmentRowStatus", segment, status}};
      case 2: return {{"mplsOutSegmentRowStatus", segment, status}};
      case 3: return {{"mplsXCRowStatus", xc, status}};
      case 4: return {{"mplsLabelStackRowStatus", entry, status}};
      case 5:
        return {{"mplsLabelStackRowStatus", entry, kCreateAndGo},
                {"mplsLabelStackLabel", entry, pick({0, 3, 300, 301})}};
      case 6: return {{"mplsXCRowStatus", xc, kCreateAndGo}, {"mplsXCLabelStackIndex", xc, stack}};
      case 7: return {{"mplsXCRowStatus", indexOf({number, number, roll(4)}), kCreateAndGo}};
      case 8: return {{"mplsXCAdminStatus", xc, pick({1, 2, 3})}};
      case 9: return {{"mplsAgentdXCFanOut", xc, pick({1, 2, 2})}};
      case 10:
        return {{roll(2) == 0 ? "mplsInSegmentStorageType" : "mplsOutSegmentStorageType", segment,
                 pick({2, 3, 3, 4})}};
      case 11:
        return offLine({"mplsInSegmentLabel", segment, pick({0, 101, 102, 103, 917504})},
                       "mplsInSegmentRowStatus");
      case 12:
        return offLine({"mplsInSegmentInterface", segment, pick({0, 12, 13, 99})},
                       "mplsInSegmentRowStatus");
      case 13:
        return offLine({"mplsOutSegmentPushTopLabel", segment, pick({1, 2})},
                       "mplsOutSegmentRowStatus");
      case 14: return offLine({"mplsXCLabelStackIndex", xc, stack}, "mplsXCRowStatus");
      case 15: return {{"mplsInSegmentNPop", segment, pick({1, 2, 9})}};
      default: return lsp(number, pick({0, 3, 200, 201}), roll(2) == 0 ? kEast : kTunnel);
    }
  }

 private:
  const Step& step_;
  size_t next_ = 0;
};

void checkReadBack(Rig& rig, const Writes& writes) {
  for (const Write& write : writes) {
    const std::optional<snmp::Value> value = rig.get(write.object, write.index);
    const auto destroys = [&](const Write& other) {
      return other.index == write.index && other.object.ends_with("RowStatus") &&
             std::get<std::int64_t>(other.value) == kDestroy;
    };
    if (!value) {
      expect(std::any_of(writes.begin(), writes.end(), destroys), "only destroy removes a row");
    } else if (!write.object.ends_with("RowStatus")) {
      expect(value->content == write.value, write.object + " reads as it was written");
    } else {
      const std::int64_t asked = std::get<std::int64_t>(write.value);
      expect(asked != kDestroy, "destroy removes the row");
      expect((value->number() == kActive) == (asked == kActive || asked == kCreateAndGo),
             "the status is as asked");
    }
  }
}

/// Returns whether a SET was accepted, if the step was one.
std::optional<bool> playStep(Rig& rig, const Step& step, bool reversed) {
  Dice dice(step);
  const std::uint32_t kind = dice.roll(24);
  const Label label{100 + dice.row()};
  const auto before = std::pair(rig.walk(), rig.kernel().routes());
  const auto isUnchanged = [&] { return std::pair(rig.walk(), rig.kernel().routes()) == before; };
  if (kind == 23) {
    const size_t writes = rig.kernel().writes();
    rig.restart();
    expect(isUnchanged() && rig.kernel().writes() == writes, "a restart changes nothing");
  } else if (kind == 22) {
    rig.kernel().setRoute(
        label, kernel::Route{kernel::kLdpProtocol, {{kTunnel, {}, {}, {Label{500}, Label{501}}}}});
  } else if (kind >= 20) {
    rig.kernel().setRoute(label, std::nullopt);
  } else if (kind >= 18) {
    const IfIndex link = dice.link();
    rig.kernel().setLinkUp(link, !rig.kernel().isUp(link));
  } else {
    Writes writes = dice.writes();
    for (std::int64_t more = dice.pick({0, 0, 0, 1, 2}); more > 0; --more)
      writes = writes + dice.writes();
    if (reversed) std::reverse(writes.begin(), writes.end());
    const bool accepted = rig.begin(writes).has_value();
    if (accepted) checkReadBack(rig, writes);
    const bool undone = accepted && kind == 17;
    if (undone) expect(rig.sets().undo().has_value(), "undo succeeds");
    rig.sets().finish();
    if (!accepted || undone)
      expect(isUnchanged(), "a SET that is refused or undone changes nothing");
    return accepted;
  }
  rig.settle();
  return std::nullopt;
}

}  // namespace

Played play(std::span<const Step> steps) {
  Rig forwards;
  Rig backwards;
  Played played;
  for (const Step& step : steps) {
    const std::optional<bool> accepted = playStep(forwards, step, false);
    const bool sameOutcome = playStep(backwards, step, true) == accepted;
    const Walk walk = forwards.walk();
    expect(sameOutcome && backwards.walk() == walk, "the order of bindings does not matter");
    checkRows(walk, forwards.router().model());
    checkRoutes(walk, forwards.kernel());
    if (accepted) ++(*accepted ? played.accepted : played.refused);
    const auto& routes = forwards.kernel().routes();
    if (std::any_of(routes.begin(), routes.end(),
                    [](const auto& route) { return route.second.isOwn(); })) {
      ++played.forwarding;
    }
  }
  return played;
}

}  // namespace agentd::test
