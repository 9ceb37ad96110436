#include "lsr_mib.h"

namespace agentd::tables {

ModelTable<model::InSegment>& addInSegmentTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::InSegment;
  // Zero is for a row whose label is behind its pointer.
  const auto label = mplsLabel({0, {raw(model::kFirstLabel), raw(model::kLastInLabel)}});
  const auto shortPointer =
      snmp::narrowed(labelPointer(sources), [](const model::RowPointer& pointer) {
        constexpr size_t kLongest = 111;
        return pointer.arcs().size() <= kLongest
                   ? std::nullopt
                   : std::optional(
                         std::format("a pointer of more than {} numbers cannot be an index "
                                     "of mplsInSegmentMapTable",
                                     kLongest));
      });
  const auto addressFamily = snmp::integer<std::uint16_t>({{0, 28}, {16384, 16396}, 65535});
  const auto xcIndex = [&model = sources.editor.model()](const Index& index, const Row&) {
    return model.references().xcIndexOf({model::Direction::in, index});
  };

  return addModelTable<Row>(mib, sources, lsrEntry(4), IndexClause(mplsIndex()))
      .forbidKeys(whyNotCreatable)
      .writable(2, "mplsInSegmentInterface", linkIndex(sources), &Row::link)
      .writable(3, "mplsInSegmentLabel", label, &Row::label)
      .writable(4, "mplsInSegmentLabelPtr", shortPointer, &Row::labelPointer)
      .writable(5, "mplsInSegmentNPop", snmp::integer({{1, kMaxInteger}}), &Row::pops)
      .writable(6, "mplsInSegmentAddrFamily", addressFamily, &Row::addressFamily)
      .readOnly(7, "mplsInSegmentXCIndex", mplsIndex(), xcIndex)
      .readOnly(8, "mplsInSegmentOwner", mplsOwner(), &Row::owner)
      .writable(9, "mplsInSegmentTrafficParamPtr", rowPointer(), &Row::trafficPointer)
      .rowStatus(10, "mplsInSegmentRowStatus", &Row::status, "mplsInSegmentLabel")
      .storageType(11, "mplsInSegmentStorageType", &Row::storage);
}

}  // namespace agentd::tables
