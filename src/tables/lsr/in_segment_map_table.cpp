// mplsInSegmentMapTable: the active in-segments by link and label. The model orders them by the
// link's name and the table by its index, so a seek finds the link first and then the label.
#include "lsr_mib.h"

namespace agentd::tables {
namespace {

using model::IfIndex;
using Incoming = model::References::Incoming;

struct MapKey {
  IfIndex link{};
  Label label{};
  model::RowPointer labelPointer{};

  auto operator<=>(const MapKey&) const = default;
};

using MapTable = snmp::Table<MapKey, Incoming>;

std::optional<MapTable::Entry> seekOnLink(const model::Model& model, IfIndex index,
                                          const model::LinkName& name,
                                          model::Reached<MapKey> reached) {
  const auto& all = model.references().incoming();
  const auto found = model::firstReached(all, [&](const Incoming& row) {
    return row.link != name ? row.link > name : reached({index, row.label, row.labelPointer});
  });
  if (found == all.end() || found->link != name) return std::nullopt;
  return MapTable::Entry{{index, found->label, found->labelPointer}, &*found};
}

std::optional<MapTable::Entry> seek(const Sources& sources, model::Reached<MapKey> reached) {
  const model::Model& model = sources.editor.model();
  if (auto anyLink = seekOnLink(model, {}, {}, reached)) return anyLink;
  const auto& links = sources.observed.inSegmentLinks();
  // Each of these links has a row, so the search ends on the first or second link that it tries.
  for (auto link = model::firstReached(
           links, [&](IfIndex index) { return reached({index, Label{kMaxUnsigned}}); });
       link != links.end(); ++link) {
    if (auto entry = seekOnLink(model, link->first, link->second, reached)) return entry;
  }
  return std::nullopt;
}

}  // namespace

void addInSegmentMapTable(snmp::Mib& mib, const Sources& sources) {
  auto index = IndexClause<MapKey>()
                   .part(&MapKey::link, mplsInterfaceIndex(sources))
                   .part(&MapKey::label, mplsLabel())
                   .part(&MapKey::labelPointer, labelPointer(sources));
  // While several in-segments want a label, this is the one that forwards.
  const auto holder = [&model = sources.editor.model()](const MapKey&, const Incoming& row) {
    return model.holderFor(row.segment);
  };

  mib.add<MapTable>(lsrEntry(14), std::move(index),
                    [sources](model::Reached<MapKey> reached) { return seek(sources, reached); })
      .readOnly(4, "mplsInSegmentMapIndex", mplsIndex(), holder);
}

}  // namespace agentd::tables
