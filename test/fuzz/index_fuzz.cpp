// Any OID, in any column: GETNEXT finds the true successor, GET agrees with a walk, and a SET of
// an index either makes a row with exactly that index or is refused.
#include <random>

#include "dice.h"
#include "fuzz.h"
#include "oracle.h"

namespace agentd::test {
namespace {

struct Populated {
  Populated() {
    expect(
        rig.set(lsp(1) + lsp(2, 3, kEast) + lsp(0x10000) +
                Writes{{"mplsInSegmentInterface", indexOf({2}), 12},
                       {"mplsInSegmentRowStatus", {9, 1, 2, 3, 4, 5, 6, 7, 8, 255}, kCreateAndWait},
                       {"mplsLabelStackRowStatus", {1, 7, 2147483647}, kCreateAndWait}})
            .has_value(),
        "the rows can be made");
    for (std::uint8_t seed = 0; seed < 200; ++seed) {
      Step step{};
      std::generate(step.begin(), step.end(), std::minstd_rand(seed + 1U));
      Dice dice(step);
      static_cast<void>(rig.set(seed == 0 ? someResources() : teWrites(dice)));  // some make rows
    }
    for (auto next = rig.mib().next({}); next; next = rig.mib().next(next->name))
      names.push_back(next->name);
  }

  Rig rig;
  std::vector<snmp::Oid> names;
};

}  // namespace

void indexFuzz(std::span<const std::uint8_t> input) {
  static Populated populated;
  Rig& rig = populated.rig;
  if (input.empty()) return;
  const snmp::Mib::Object& object = rig.mib().objects()[input[0] % rig.mib().objects().size()];
  snmp::Oid index;
  for (size_t at = 1; at < input.size(); ++at) {
    // 0xfd stands for a large sub-identifier, by the bit that the next byte names.
    const bool isLarge = input[at] == 0xfd && at + 1 < input.size();
    index.push_back(isLarge ? (1U << (input[at + 1] % 32U)) - (input[at + 1] >> 7U) : input[at]);
    if (isLarge) ++at;
  }
  const snmp::Oid name = snmp::join(object.oid, index);

  const auto& names = populated.names;
  const auto successor = std::upper_bound(names.begin(), names.end(), name);
  const auto next = rig.mib().next(name);
  expect(successor == names.end() ? !next : next && next->name == *successor,
         "GETNEXT finds the successor");
  const bool exists = std::binary_search(names.begin(), names.end(), name);
  expect(rig.mib().get(name).has_value() == exists, "GET finds what a walk finds");

  if (!object.name.ends_with("RowStatus")) return;
  if (rig.begin({{object.name, index, kCreateAndWait}})) {
    expect(!exists && rig.mib().get(name), "the new row has the index it was given");
    expect(rig.sets().undo().has_value(), "it can be undone");
  }
  rig.sets().finish();
  static_cast<void>(rig.takeLog());
}

}  // namespace agentd::test
