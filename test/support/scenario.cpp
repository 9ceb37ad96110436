#include "scenario.h"

#include "dice.h"
#include "oracle.h"

namespace agentd::test {
namespace {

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
      const bool isOfTree = write.object.starts_with("mplsTunnel") &&
                            rig.get("mplsTeP2mpTunnelRowStatus", write.index);
      expect(value->content == write.value || isOfTree, write.object + " reads as it was written");
    } else {
      const std::int64_t asked = std::get<std::int64_t>(write.value);
      expect(asked != kDestroy, "destroy removes the row");
      expect((value->number() == kActive) == (asked == kActive || asked == kCreateAndGo),
             "the status is as asked");
    }
  }
}

/// Returns whether a SET was accepted, if the step was one. Walks take most of the time, so `walk`
/// brings the rig's from the step before, and takes the new one.
std::optional<bool> playStep(Rig& rig, Walk& walk, const Step& step, Writes (*draw)(Dice&),
                             bool reversed) {
  Dice dice(step);
  const std::uint32_t kind = dice.roll(24);
  const Label label{100 + dice.row()};
  const auto before = std::pair(walk, rig.kernel().routes());
  const auto isUnchanged = [&] {
    return walk == before.first && rig.kernel().routes() == before.second;
  };
  if (kind == 23) {
    const size_t writes = rig.kernel().writes();
    rig.restart();
    walk = rig.walk();
    expect(isUnchanged() && rig.kernel().writes() == writes, "a restart changes nothing");
    return std::nullopt;
  }
  if (kind == 22) {
    rig.kernel().setRoute(
        label, kernel::Route{kernel::kLdpProtocol, {{kTunnel, {}, {}, {Label{500}, Label{501}}}}});
  } else if (kind >= 20) {
    rig.kernel().setRoute(label, std::nullopt);
  } else if (kind >= 18) {
    const IfIndex link = dice.link();
    rig.kernel().setLinkUp(link, !rig.kernel().isUp(link));
  } else {
    Writes writes = draw(dice);
    for (std::int64_t more = dice.pick({0, 0, 0, 1, 2}); more > 0; --more)
      writes = writes + draw(dice);
    if (reversed) std::reverse(writes.begin(), writes.end());
    const bool accepted = rig.begin(writes).has_value();
    if (accepted) checkReadBack(rig, writes);
    const bool undone = accepted && kind == 17;
    if (undone) expect(rig.sets().undo().has_value(), "undo succeeds");
    rig.sets().finish();
    rig.settle();
    walk = rig.walk();
    if (!accepted || undone)
      expect(isUnchanged(), "a SET that is refused or undone changes nothing");
    return accepted;
  }
  rig.settle();
  walk = rig.walk();
  return std::nullopt;
}

}  // namespace

Played play(std::span<const Step> steps) {
  Rig forwards;
  Rig backwards;
  Walk walk = forwards.walk();
  Played played;
  for (const Step& step : steps) {
    Walk other = walk;
    const std::optional<bool> accepted = playStep(forwards, walk, step, lsrWrites, false);
    const bool sameOutcome = playStep(backwards, other, step, lsrWrites, true) == accepted;
    expect(sameOutcome && other == walk, "the order of bindings does not matter");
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

Played playTunnels(std::span<const Step> steps) {
  Rig steady(Rig::Ebpf::present);
  Rig restless(Rig::Ebpf::present);
  expect(steady.set(someResources()) && restless.set(someResources()), "resources can be made");
  Walk walk = steady.walk();
  Walk other = restless.walk();
  Played played;
  for (const Step& step : steps) {
    const std::optional<bool> accepted = playStep(steady, walk, step, teWrites, false);
    expect(playStep(restless, other, step, teWrites, true) == accepted,
           "the order of bindings does not matter");
    restless.restart();
    other = restless.walk();
    expectSame(walk, other, "a new daemon comes to what the running one has");
    checkRows(walk, steady.router().model());
    checkSteering(walk, steady.kernel(), steady.datapath());
    if (accepted) ++(*accepted ? played.accepted : played.refused);
    if (!steady.datapath().privateLabels.empty()) ++played.forwarding;
  }
  checkNothingIsLeft(steady);
  return played;
}

}  // namespace agentd::test
