// The draft's mplsOutSegmentTable. Its two next-hop columns share one field of the model.
#include "draft.h"

namespace agentd::tables {
namespace {

using model::Address;
using model::AddressType;
using model::OutSegment;

/// The draft counts none(1), ipv4(2), ipv6(3).
std::int32_t draftHopTypeOf(std::uint32_t /*number*/, const OutSegment& row) {
  return raw(row.nextHopType) + 1;
}

void setDraftHopType(OutSegment& row, std::int32_t value) {
  const auto type = static_cast<AddressType>(value - 1);
  if (std::exchange(row.nextHopType, type) != type && addressTypeOf(row.nextHop) != type)
    row.nextHop = {};
}

auto hopReader(size_t size) {
  return [zeros = Address(std::string(size, '\0'))](std::uint32_t, const OutSegment& row) {
    return row.nextHopType == addressTypeOf(zeros) && row.nextHop.size() == zeros.size()
               ? row.nextHop
               : zeros;
  };
}

/// Managers write back the zeros that they read from the column which does not apply.
void setDraftHop(OutSegment& row, const Address& address) {
  const bool isZero = address.view().find_first_not_of('\0') == std::string_view::npos;
  if (row.nextHopType == AddressType::unknown ? !isZero : row.nextHopType == addressTypeOf(address))
    row.nextHop = address;
}

Syntax<Address> ipAddress() {
  return {
      {snmp::Type::ipAddress, {4}},
      [](const Address& address) { return snmp::Value{snmp::Type::ipAddress, address.octets()}; },
      [](const snmp::Value& value) -> snmp::Checked<Address> { return Address(value.octets()); }};
}

}  // namespace

void addDraftOutSegmentTable(snmp::Mib& mib, const DraftSources& sources) {
  using Row = OutSegment;
  using Number = std::uint32_t;
  DraftIndex& index = sources.index;
  const Numbering& numbers = index.numbers(Series::outSegment);
  const auto idOf = [&](Number number) {
    return model::SegmentId{model::Direction::out, numbers.indexOf(number).value()};
  };
  const auto itself = [](Number number, const Row&) { return number; };
  // The draft has no label pointers, so it shows the label that one leads to.
  const auto label = [](Number, const Row& row) { return row.pointedLabel.value_or(row.topLabel); };
  const auto setLabel = [](Row& row, Label value) { row.topLabel = value; };
  const auto xcIndex = [=](Number number, const Row&) {
    return draftXcIndexOf(sources, idOf(number));
  };
  const auto status = [=](Number number, const Row&) { return statusOf(sources, idOf(number)); };

  mib.add<snmp::Table<Number, Row>>(
         draftEntry(kDraftOutSegments.table), IndexClause(draftNumber()),
         seekBy<Row>(numbers.filled(), sources.editor.model()),
         putBy<Row, Number>(sources.editor,
                            [&](Number number) { return index.claim(Series::outSegment, number); }))
      .forbidKeys([=](Number number) { return whyNotNumber(sources, Series::outSegment, number); })
      .lockWhen(isReadOnly)
      .fixed(1, draft("mplsOutSegmentIndex"), draftNumber(), itself)
      .writable(2, draft("mplsOutSegmentIfIndex"), linkIndex(sources), &Row::link)
      .writable(3, draft("mplsOutSegmentPushTopLabel"), snmp::truthValue(), &Row::pushTopLabel)
      .converted(4, draft("mplsOutSegmentTopLabel"), draftLabel({{0, raw(model::kLastLabel)}}),
                 &Row::topLabel, label, setLabel)
      .converted(5, draft("mplsOutSegmentNextHopIpAddrType"), snmp::integer({{1, 3}}),
                 &Row::nextHopType, draftHopTypeOf, setDraftHopType)
      .converted(6, draft("mplsOutSegmentNextHopIpv4Addr"), ipAddress(), &Row::nextHop,
                 hopReader(4), setDraftHop)
      .converted(7, draft("mplsOutSegmentNextHopIpv6Addr"), snmp::octetString<Address>({16}),
                 &Row::nextHop, hopReader(16), setDraftHop)
      .readOnly(8, draft("mplsOutSegmentXCIndex"), draftNumber(0), xcIndex)
      .writable(9, draft("mplsOutSegmentTSpecIndex"), tspecIndex(snmp::Type::unsigned32),
                &Row::trafficPointer)
      .fixed(10, draft("mplsOutSegmentOwner"), draftOwner(), &Row::owner)
      .writable(kDraftOutSegments.admin, draft("mplsOutSegmentAdminStatus"), adminStatus(),
                &Row::admin, WhileActive::writable)
      .readOnly(kDraftOutSegments.status, draft("mplsOutSegmentOperStatus"), operStatus(), status)
      .rowStatus(13, draft("mplsOutSegmentRowStatus"), &Row::status, "mplsOutSegmentIfIndex");
}

}  // namespace agentd::tables
