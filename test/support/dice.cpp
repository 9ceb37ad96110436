#include "dice.h"

namespace agentd::test {
namespace {

using snmp::Oid;

Oid pointerTo(std::initializer_list<std::uint32_t> column, const Oid& index) {
  return snmp::join(snmp::join(Oid{1, 3, 6, 1, 2, 1, 10, 166}, column), index);
}

Writes outSegment(Dice& dice, const Oid& segment) {
  return {{"mplsOutSegmentInterface", segment, dice.pick({raw(kEast), raw(kTunnel)})},
          {"mplsOutSegmentTopLabel", segment, dice.pick({200, 201})},
          {"mplsOutSegmentNextHopAddrType", segment, 1},
          {"mplsOutSegmentNextHopAddr", segment,
           std::string("\xc0\0\2", 3) + static_cast<char>(dice.row())},
          {"mplsOutSegmentRowStatus", segment, kCreateAndGo}};
}

Writes tunnelRow(Dice& dice, const Oid& tunnel, bool isHead) {
  const std::int64_t priority = dice.pick({1, 4, 7});
  Writes writes{{"mplsTunnelRole", tunnel, isHead ? 1 : 2},
                {"mplsTunnelIsIf", tunnel, dice.pick({1, 1, 2})},
                {"mplsTunnelSetupPrio", tunnel, priority},
                {"mplsTunnelHoldingPrio", tunnel, dice.pick({priority, priority, 7})},
                {"mplsTunnelInstancePriority", tunnel, dice.pick({0, 1})},
                {"mplsTunnelRowStatus", tunnel, kCreateAndGo}};
  if (dice.roll(4) != 0)
    writes.push_back(
        {"mplsTunnelResourcePointer", tunnel, pointerTo({3, 2, 6, 1, 2}, {dice.row()})});
  return writes;
}

}  // namespace

Writes lsrWrites(Dice& dice) {
  const std::uint32_t number = dice.row();
  const snmp::Oid segment = indexOf({number});
  const snmp::Oid xc = dice.roll(2) == 0 ? indexOf({number, number, number})
                                         : indexOf({number, dice.roll(4), dice.roll(4)});
  const snmp::Oid entry = snmp::join(indexOf({1 + dice.roll(2)}), {1 + dice.roll(2)});
  const std::int64_t status = dice.pick({1, 1, 2, 4, 4, 5, 6});
  const std::string stack =
      dice.roll(3) == 0 ? std::string(1, '\0') : model::Index::ofNumber(1 + dice.roll(2)).octets();
  const auto offLine = [](const Write& change, const char* statusColumn) {
    return Writes{change, {statusColumn, change.index, 2}};
  };
  switch (dice.roll(20)) {
    case 0: return destroyLsp(number);
    case 1: return {{"mplsInSegmentRowStatus", segment, status}};
    case 2: return {{"mplsOutSegmentRowStatus", segment, status}};
    case 3: return {{"mplsXCRowStatus", xc, status}};
    case 4: return {{"mplsLabelStackRowStatus", entry, status}};
    case 5:
      return {{"mplsLabelStackRowStatus", entry, kCreateAndGo},
              {"mplsLabelStackLabel", entry, dice.pick({0, 3, 300, 301})}};
    case 6: return {{"mplsXCRowStatus", xc, kCreateAndGo}, {"mplsXCLabelStackIndex", xc, stack}};
    case 7: return {{"mplsXCRowStatus", indexOf({number, number, dice.roll(4)}), kCreateAndGo}};
    case 8: return {{"mplsXCAdminStatus", xc, dice.pick({1, 2, 3})}};
    case 9: return {{"mplsAgentdXCFanOut", xc, dice.pick({1, 2, 2})}};
    case 10:
      return {{dice.roll(2) == 0 ? "mplsInSegmentStorageType" : "mplsOutSegmentStorageType",
               segment, dice.pick({2, 3, 3, 4})}};
    case 11:
      return offLine({"mplsInSegmentLabel", segment, dice.pick({0, 101, 102, 103, 917504})},
                     "mplsInSegmentRowStatus");
    case 12:
      return offLine({"mplsInSegmentInterface", segment, dice.pick({0, 12, 13, 99})},
                     "mplsInSegmentRowStatus");
    case 13:
      return offLine({"mplsOutSegmentPushTopLabel", segment, dice.pick({1, 2})},
                     "mplsOutSegmentRowStatus");
    case 14: return offLine({"mplsXCLabelStackIndex", xc, stack}, "mplsXCRowStatus");
    case 15: return {{"mplsInSegmentNPop", segment, dice.pick({1, 2, 9})}};
    default: return lsp(number, dice.pick({0, 3, 200, 201}), dice.roll(2) == 0 ? kEast : kTunnel);
  }
}

Writes teWrites(Dice& dice) {
  // Cross-connects 1 and 2 start here, and 3 and 4 have an in-segment. Each may have two branches.
  const std::uint32_t number = 1 + dice.roll(4);
  const bool isHead = number <= 2;
  const std::uint32_t out = number + 4 * dice.roll(2);
  const Oid in = indexOf({number});
  const Oid xc = indexOf({number, isHead ? 0 : number, out});
  const Oid tunnel{1 + dice.roll(2), dice.roll(3), 9, 9};
  const Oid tree{3, 0, number, 9};
  const Oid leaf = snmp::join(tree, {0, 0, 0, 1, 4, 9, 9, 9, 9, 1, 1, 4, 9, 9, 9, dice.row()});
  const std::int64_t status = dice.pick({1, 2, 6});
  const Oid hop{dice.row(), 1, 1};
  switch (dice.roll(24)) {
    case 0: return {{"mplsTunnelRowStatus", tunnel, status}};
    case 1:
      return {{"mplsTunnelAdminStatus", dice.roll(3) == 0 ? tree : tunnel, dice.pick({1, 2})}};
    case 2: return {{"mplsXCRowStatus", xc, status}};
    case 3: return {{"mplsOutSegmentRowStatus", indexOf({out}), status}};
    case 4: return {{"mplsTeP2mpTunnelRowStatus", tree, status}};
    case 5: return {{"mplsTeP2mpTunnelDestAdminStatus", leaf, dice.pick({1, 2})}};
    case 6:
      return {{"mplsTunnelHopRowStatus", hop, dice.pick({2, 4, 4, 6})},
              {"mplsTunnelHopIpAddr", hop, std::string("\xc0\0\2", 3) + static_cast<char>(hop[0])}};
    case 7: return {{"mplsTunnelStorageType", tunnel, dice.pick({2, 3})}};
    case 8: return {{"mplsAgentdXCFanOut", xc, dice.pick({1, 2})}};
    case 9:
      return {{"mplsTeP2mpTunnelDestRowStatus", leaf, kCreateAndGo},
              {"mplsTeP2mpTunnelDestHopTableIndex", leaf, hop[0]}};
    case 10:
      return tunnelRow(dice, tree, isHead) +
             Writes{{"mplsTeP2mpTunnelRowStatus", tree, kCreateAndGo},
                    {"mplsTeP2mpTunnelP2mpIntegrity", tree, dice.pick({1, 2})}};
    case 11:
      return outSegment(dice, indexOf({out})) +
             Writes{{"mplsOutSegmentTrafficParamPtr", indexOf({out}),
                     pointerTo({3, 2, 6, 1, 2}, {dice.row()})}};
    case 12: return {{"mplsInSegmentRowStatus", in, status}};
    case 13:
    case 14:
      return {{"mplsInSegmentLabel", in, dice.pick({101, 102})},
              {"mplsInSegmentInterface", in, dice.pick({raw(kWest), raw(kEast)})},
              {"mplsInSegmentRowStatus", in, kCreateAndGo}};
    case 15:
    case 16:
    case 17:
    case 18:
      return outSegment(dice, indexOf({out})) +
             Writes{{"mplsXCRowStatus", xc, kCreateAndGo},
                    {"mplsXCLspId", xc,
                     model::Index::ofNumber(std::uint64_t{3} << 32U | number, 6).octets()}};
    case 19: return {{"mplsTunnelResourceRowStatus", {dice.row()}, status}};
    default:
      return tunnelRow(dice, tunnel, isHead) +
             Writes{{"mplsTunnelXCPointer", tunnel, pointerTo({2, 1, 10, 1, 4}, xc)},
                    {"mplsTunnelHopTableIndex", tunnel, hop[0]},
                    {"mplsTunnelPathInUse", tunnel, 1}};
  }
}

Writes someResources() {
  Writes writes;
  for (const std::uint32_t number : {1U, 2U, 3U}) {
    writes = writes + Writes{{"mplsTunnelResourceMeanRate", {number}, 200 + 200 * number},
                             {"mplsTunnelResourceMaxRate", {number}, number == 1 ? 900 : 0},
                             {"mplsTunnelResourceRowStatus", {number}, kCreateAndGo}};
  }
  return writes;
}

}  // namespace agentd::test
