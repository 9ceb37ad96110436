// MPLS-LSR-MIB as of draft 02, an optional second view of the rows of MPLS-LSR-STD-MIB. Its tables
// read and write the same rows under the same rules, by the keys of DraftIndex. No row is copied,
// and no index is kept while the view is off.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "draft_index.h"
#include "modules.h"

namespace agentd::tables {

/// The out-segments that have counters. The list is kept only while some links are uncounted.
struct CountedOutSegments {
  model::OrderedSet<model::IfIndex> uncountedLinks;
  Listing<std::uint32_t, Index> byNumber;
};

struct DraftSources : Sources {
  DraftIndex& index;
  const CountedOutSegments& counted;
};

[[nodiscard]] inline snmp::Oid draftEntry(std::uint32_t table) {
  return draftLsrMib({1, table, 1});
}
/// The RFC's module has objects of the same names.
[[nodiscard]] inline std::string draft(std::string_view name) {
  return "MPLS-LSR-MIB::" + std::string(name);
}

/// The columns that notifications carry.
struct DraftColumns {
  std::uint32_t table = 0;
  std::uint32_t admin = 0;
  std::uint32_t status = 0;
};
inline constexpr DraftColumns kDraftLinks{1, 12, 13};
inline constexpr DraftColumns kDraftInSegments{3, 8, 9};
inline constexpr DraftColumns kDraftOutSegments{6, 11, 12};
inline constexpr DraftColumns kDraftCrossConnects{9, 7, 8};

[[nodiscard]] Syntax<std::uint32_t> draftNumber(std::uint32_t lowest = 1);
[[nodiscard]] Syntax<Label> draftLabel(std::vector<snmp::Range> labels = {{0, kMaxInteger}});
/// An INTEGER that sticks at its highest value.
[[nodiscard]] Syntax<std::uint32_t> draftQuantity();
[[nodiscard]] Syntax<model::Owner> draftOwner();
[[nodiscard]] Syntax<model::RowPointer> tspecIndex(snmp::Type type);
[[nodiscard]] IndexClause<DraftInSegmentKey> inSegmentClause(const DraftSources& sources);
[[nodiscard]] IndexClause<DraftXcKey> draftXcClause(const DraftSources& sources);

/// Why no manager's row can have, or point to, this number or key.
[[nodiscard]] std::optional<std::string> whyNotNumber(const DraftSources& sources, Series series,
                                                      std::uint32_t number);
[[nodiscard]] std::optional<std::string> whyNotInSegmentKey(const DraftInSegmentKey& key);
[[nodiscard]] inline bool isReadOnly(const model::ManagedRow& row) {
  return row.isForeign() || row.isConfigured();
}
/// The mplsXCIndex of a segment; zero if it has none.
[[nodiscard]] std::uint32_t draftXcIndexOf(const DraftSources& sources,
                                           const model::SegmentId& segment);
/// Whether the segment, which must exist, could pass packets. Its cross-connect does not count.
[[nodiscard]] model::OperStatus statusOf(const DraftSources& sources,
                                         const model::SegmentId& segment);

/// Seeks the model's rows in the order of a listing.
template <class Row, class Key>
[[nodiscard]] snmp::Table<Key, Row>::Seek seekBy(const Listing<Key, typename Row::Key>& listing,
                                                 const model::Model& model) {
  using Entry = snmp::Table<Key, Row>::Entry;
  return [&listing, &model](model::Reached<Key> reached) -> std::optional<Entry> {
    // A row is missing only within a SET that has destroyed it.
    for (auto item = listing.first(reached); item != listing.items().end(); ++item) {
      if (const Row* row = model.find<Row>(item->target)) return Entry{item->key, row};
    }
    return std::nullopt;
  };
}

/// Writes rows under the model's key, which `claim(key)` gives.
template <class Row, class Key>
[[nodiscard]] snmp::Table<Key, Row>::Put putBy(model::Editor& editor, auto claim) {
  return [put = putInto<Row>(editor), claim](const Key& key, const Row* row,
                                             std::span<const snmp::Credit> credits) {
    put(claim(key), row, credits);
  };
}

void addDraftInterfaceTables(snmp::Mib& mib, const DraftSources& sources);
void addDraftInSegmentTable(snmp::Mib& mib, const DraftSources& sources);
void addDraftOutSegmentTable(snmp::Mib& mib, const DraftSources& sources);
void addDraftPerfTables(snmp::Mib& mib, const DraftSources& sources);
void addDraftXcTable(snmp::Mib& mib, const DraftSources& sources);
void addDraftStackTable(snmp::Mib& mib, const DraftSources& sources);
void addDraftTspecTable(snmp::Mib& mib, const DraftSources& sources);

}  // namespace agentd::tables
