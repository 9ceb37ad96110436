// GMPLS-LSR-STD-MIB. Each of its rows exists for as long as the row that it extends.
#include "gmpls_mib.h"

namespace agentd::tables {

static void addGmplsInterfaceTable(snmp::Mib& mib, const Sources& sources) {
  using model::IfIndex;
  using Row = model::GmplsInterface;
  using Table = snmp::Table<IfIndex, Row>;
  model::Editor& editor = sources.editor;
  const auto& interfaces = sources.observed.interfaces();
  const auto seek = [&](model::Reached<IfIndex> reached) -> std::optional<Table::Entry> {
    static const Row defaults;
    const auto interface = model::firstReached(interfaces, reached);
    if (interface == interfaces.end()) return std::nullopt;
    const Row* row = editor.model().find<Row>(interface->second.name);
    return Table::Entry{interface->first, row != nullptr ? row : &defaults};
  };
  const auto put = [&](IfIndex link, const Row* row, std::span<const snmp::Credit> /*credits*/) {
    editor.put<Row>(interfaces.at(link).name, *row == Row{} ? std::nullopt : std::optional(*row));
  };
  const auto signalling = snmp::narrowed(snmp::bits(4), [](std::uint8_t set) {
    return (set & 1U) == 0 || set == 1
               ? std::nullopt
               : std::optional<std::string>("unknown(0) excludes the other bits");
  });

  mib.add<Table>(gmplsLsrStdMib({1, 1, 1}), IndexClause(mplsInterfaceIndex(sources)), seek, put)
      .writable(1, "gmplsInterfaceSignalingCaps", signalling, &Row::signalling)
      .writable(2, "gmplsInterfaceRsvpHelloPeriod", snmp::unsigned32(), &Row::helloMilliseconds);
}

static void addGmplsSegmentTables(ModelTable<model::InSegment>& in,
                                  ModelTable<model::OutSegment>& out) {
  using In = model::InSegment;
  using Out = model::OutSegment;
  const auto direction = snmp::integer<model::LspDirection>({1, 2});

  in.augment(gmplsLsrStdMib({1, 2, 1}))
      .writable(1, "gmplsInSegmentDirection", direction, &In::direction)
      .writable(2, "gmplsInSegmentExtraParamsPtr", rowPointer(), &In::extraPointer);
  out.augment(gmplsLsrStdMib({1, 3, 1}))
      .writable(1, "gmplsOutSegmentDirection", direction, &Out::direction)
      .writable(2, "gmplsOutSegmentTTLDecrement", snmp::unsigned32(), &Out::ttlDecrement)
      .writable(3, "gmplsOutSegmentExtraParamsPtr", rowPointer(), &Out::extraPointer);
}

void declareGmplsMibs(Registry& registry) {
  registry.addModule("GMPLS-LSR-STD-MIB", gmplsLsrStdMib(), "generalized segments");
  addGmplsInterfaceTable(registry.mib, registry.sources);
  addGmplsSegmentTables(*registry.inSegments, *registry.outSegments);
  registry.addModule("GMPLS-LABEL-STD-MIB", gmplsLabelStdMib(), "generalized labels");
  addGmplsLabelTable(registry.mib, *registry.scalars, registry.sources);
}

}  // namespace agentd::tables
