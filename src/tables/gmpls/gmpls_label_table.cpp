#include "gmpls_mib.h"

namespace agentd::tables {

void addGmplsLabelTable(snmp::Mib& mib, Scalars& scalars, const Sources& sources) {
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
    return fmt::format("the index belongs to a label of link {}, which is missing",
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

}  // namespace agentd::tables
