#include "lsr_mib.h"

namespace agentd::tables {
namespace {

/// InetAddressType. RFC 3813 asks for inconsistentValue for the types that an agent lacks.
Syntax<model::AddressType> nextHopType() {
  auto syntax = snmp::integer<model::AddressType>({{0, 4}, 16});
  syntax.decode =
      [plain = syntax.decode](const snmp::Value& value) -> snmp::Checked<model::AddressType> {
    if (value.number() <= raw(model::AddressType::ipv6)) return plain(value);
    return snmp::refuse(snmp::ErrorStatus::inconsistentValue,
                        "a next hop is of type unknown(0), ipv4(1) or ipv6(2)");
  };
  return syntax;
}

}  // namespace

ModelTable<model::OutSegment>& addOutSegmentTable(snmp::Mib& mib, const Sources& sources) {
  using Row = model::OutSegment;
  const auto xcIndex = [&model = sources.editor.model()](const Index& index, const Row&) {
    return model.references().xcIndexOf({model::Direction::out, index});
  };

  return addModelTable<Row>(mib, sources, lsrEntry(7), IndexClause(mplsIndex()))
      .forbidKeys(whyNotCreatable)
      .writable(2, "mplsOutSegmentInterface", linkIndex(sources), &Row::link)
      .writable(3, "mplsOutSegmentPushTopLabel", snmp::truthValue(), &Row::pushTopLabel)
      .writable(4, "mplsOutSegmentTopLabel", mplsLabel({{0, raw(model::kLastLabel)}}),
                &Row::topLabel)
      .writable(5, "mplsOutSegmentTopLabelPtr", labelPointer(sources), &Row::labelPointer)
      .writable(6, "mplsOutSegmentNextHopAddrType", nextHopType(), &Row::nextHopType)
      .writable(7, "mplsOutSegmentNextHopAddr", snmp::octetString<model::Address>({0, 4, 16}),
                &Row::nextHop)
      .readOnly(8, "mplsOutSegmentXCIndex", mplsIndex(), xcIndex)
      .readOnly(9, "mplsOutSegmentOwner", mplsOwner(), &Row::owner)
      .writable(10, "mplsOutSegmentTrafficParamPtr", rowPointer(), &Row::trafficPointer)
      .rowStatus(11, "mplsOutSegmentRowStatus", &Row::status, "mplsOutSegmentInterface")
      .storageType(12, "mplsOutSegmentStorageType", &Row::storage);
}

}  // namespace agentd::tables
