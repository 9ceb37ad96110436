// What the table files share: where things are in the OID tree, the textual conventions, and the
// way from a table of the model to one of the engine.
#pragma once

#include "snmp/table.h"
#include "tables/tables.h"

namespace agentd::tables {

using model::Index;
using model::Label;
using snmp::IndexClause;
using snmp::Syntax;
using snmp::WhileActive;

[[nodiscard]] snmp::Oid mplsLsrStdMib(std::initializer_list<std::uint32_t> below = {});
[[nodiscard]] snmp::Oid mplsAgentdMib(std::initializer_list<std::uint32_t> below = {});
/// The entry of the table with this number under mplsLsrObjects.
[[nodiscard]] inline snmp::Oid lsrEntry(std::uint32_t table) {
  return mplsLsrStdMib({1, table, 1});
}

[[nodiscard]] Syntax<Index> mplsIndex();
/// MplsLabel, narrowed to what an object can hold.
[[nodiscard]] Syntax<Label> mplsLabel(std::vector<snmp::Range> labels = {});
[[nodiscard]] Syntax<model::RowPointer> rowPointer();
[[nodiscard]] Syntax<model::Owner> mplsOwner();
[[nodiscard]] Syntax<model::IfIndex> interfaceIndexOrZero();
/// InterfaceIndexOrZero in a row that holds on to its link by name.
[[nodiscard]] Syntax<model::LinkRef> linkIndex(const Sources& sources);

/// Why a manager can never create a row with this index, if that is so.
[[nodiscard]] std::optional<std::string> whyNotCreatable(const Index& index);
/// The same where 0x00 is allowed.
[[nodiscard]] std::optional<std::string> whyNotReferable(const Index& index);

template <class Row>
using ModelTable = snmp::Table<typename Row::Key, Row>;

/// Seeks in one of the model's ordered maps.
template <class Key, class Row>
[[nodiscard]] typename snmp::Table<Key, Row>::Seek seekIn(const model::OrderedMap<Key, Row>& rows) {
  using Entry = typename snmp::Table<Key, Row>::Entry;
  return [&rows](model::Reached<Key> reached) -> std::optional<Entry> {
    const auto found = model::firstReached(rows, reached);
    if (found == rows.end()) return std::nullopt;
    return Entry{found->first, &found->second};
  };
}

/// A table that shows and writes the model's rows of one kind.
template <class Row>
ModelTable<Row>& addModelTable(snmp::Mib& mib, const Sources& sources, snmp::Oid entry,
                               IndexClause<typename Row::Key> index) {
  const auto put = [&editor = sources.editor](const typename Row::Key& key, const Row* row,
                                              std::span<const snmp::Credit> credits) {
    auto& change = editor.put<Row>(key, row != nullptr ? std::optional(*row) : std::nullopt);
    if (row == nullptr) return;
    for (const auto& [field, binding] : credits) change.credit(*row, field, binding);
  };
  return mib.add<ModelTable<Row>>(std::move(entry), std::move(index),
                                  seekIn(sources.editor.model().table<Row>()), put);
}

using Scalars = ModelTable<model::Settings>;

/// Makes a function of nothing fit to read a scalar.
[[nodiscard]] auto scalar(auto read) {
  return [read](const model::Singleton& /*key*/, const model::Settings& /*row*/) { return read(); };
}

// One function for each file of this folder.
void addInterfaceTables(snmp::Mib& mib, const Sources& sources);
void addInSegmentTable(snmp::Mib& mib, const Sources& sources);
void addOutSegmentTable(snmp::Mib& mib, const Sources& sources);
void addSegmentPerfTables(snmp::Mib& mib, const Sources& sources);
ModelTable<model::CrossConnect>& addXcTable(snmp::Mib& mib, const Sources& sources);
void addLabelStackTable(snmp::Mib& mib, const Sources& sources);
void addInSegmentMapTable(snmp::Mib& mib, const Sources& sources);
Scalars& addLsrScalars(snmp::Mib& mib, const Sources& sources);
void addAgentdObjects(Scalars& scalars, ModelTable<model::CrossConnect>& crossConnects,
                      const Sources& sources);

}  // namespace agentd::tables
