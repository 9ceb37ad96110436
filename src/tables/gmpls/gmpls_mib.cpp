// GMPLS-LSR-STD-MIB and GMPLS-LABEL-STD-MIB (RFC 4803). Each row of the first exists for as long as
// the row that it extends.
#include "modules.h"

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

static void addGmplsLabelTable(snmp::Mib& mib, Scalars& scalars, const Sources& sources) {
  using Row = model::GmplsLabel;
  using Key = model::LabelKey;
  using snmp::unsigned32;
  const model::Model& model = sources.editor.model();
  auto index = IndexClause<Key>()
                   .part(&Key::link, mplsInterfaceIndex(sources))
                   .part(&Key::index, unsigned32())
                   .part(&Key::part, unsigned32());
  const auto nibble = snmp::integer<std::uint8_t>({{0, 15}});
  const auto isHidden = [&links = sources.observed.links()](const Key& key, const Row& row) {
    const model::Link* link = links.find(key.link);
    return !row.link.empty() && (link == nullptr || link->name != row.link);
  };
  const auto seek = [&rows = model.table<Row>(), isHidden](
                        model::Reached<Key> reached) -> std::optional<ModelTable<Row>::Entry> {
    auto found = model::firstReached(rows, reached);
    while (found != rows.end() && isHidden(found->first, found->second)) ++found;
    if (found == rows.end()) return std::nullopt;
    return {{found->first, &found->second}};
  };
  const auto whyTaken = [&model](const Key& key) -> std::optional<std::string> {
    const Row* hidden = model.find<Row>(key);
    if (hidden == nullptr) return std::nullopt;
    return std::format("the index belongs to a label of link {}, which is missing",
                       quoted(hidden->link));
  };

  scalars.augment(gmplsLabelStdMib({1}))
      .readOnly(1, "gmplsLabelIndexNext", unsigned32(),
                nextFree(model.te().labelIndexes, kMaxUnsigned));

  mib.add<ModelTable<Row>>(gmplsLabelStdMib({1, 2, 1}), std::move(index), seek,
                           putInto<Row>(sources.editor))
      .forbidKeys(whyTaken)
      .writable(4, "gmplsLabelType", snmp::integer<model::LabelType>({{1, 6}}), &Row::type)
      .writable(5, "gmplsLabelMplsLabel", mplsLabel(), &Row::mplsLabel)
      .writable(6, "gmplsLabelPortWavelength", unsigned32(), &Row::portOrWavelength)
      .writable(7, "gmplsLabelFreeform", snmp::octetString<model::Octets<64>>({{0, 64}}),
                &Row::freeform)
      .writable(8, "gmplsLabelSonetSdhSignalIndex", snmp::integer<std::uint16_t>({{0, 4095}}),
                &Row::signalIndex)
      .writable(9, "gmplsLabelSdhVc", nibble, &Row::sdhVc)
      .writable(10, "gmplsLabelSdhVcBranch", nibble, &Row::sdhVcBranch)
      .writable(11, "gmplsLabelSonetSdhBranch", nibble, &Row::branch)
      .writable(12, "gmplsLabelSonetSdhGroupBranch", nibble, &Row::groupBranch)
      .writable(13, "gmplsLabelWavebandId", unsigned32(), &Row::waveband)
      .writable(14, "gmplsLabelWavebandStart", unsigned32(), &Row::wavebandStart)
      .writable(15, "gmplsLabelWavebandEnd", unsigned32(), &Row::wavebandEnd)
      .storageType(16, "gmplsLabelStorageType", &Row::storage)
      .rowStatus(17, "gmplsLabelRowStatus", &Row::status, "gmplsLabelType");
}

void declareGmplsMibs(Registry& registry) {
  registry.addModule("GMPLS-LSR-STD-MIB", gmplsLsrStdMib(), "generalized segments");
  addGmplsInterfaceTable(registry.mib, registry.sources);
  addGmplsSegmentTables(*registry.inSegments, *registry.outSegments);
  registry.addModule("GMPLS-LABEL-STD-MIB", gmplsLabelStdMib(), "generalized labels");
  addGmplsLabelTable(registry.mib, *registry.scalars, registry.sources);
}

}  // namespace agentd::tables
