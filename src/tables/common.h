// What the table files share: where things are in the OID tree, the textual conventions, and the
// way from a table of the model to one of the engine.
#pragma once

#include "model/free_index.h"
#include "snmp/table.h"
#include "tables/tables.h"

namespace agentd::tables {

using model::Index;
using model::Label;
using snmp::IndexClause;
using snmp::Syntax;
using snmp::WhileActive;

[[nodiscard]] snmp::Oid mplsLsrStdMib(std::initializer_list<std::uint32_t> below = {});
[[nodiscard]] snmp::Oid mplsTeStdMib(std::initializer_list<std::uint32_t> below = {});
[[nodiscard]] snmp::Oid gmplsLsrStdMib(std::initializer_list<std::uint32_t> below = {});
[[nodiscard]] snmp::Oid gmplsLabelStdMib(std::initializer_list<std::uint32_t> below = {});
[[nodiscard]] snmp::Oid mplsAgentdMib(std::initializer_list<std::uint32_t> below = {});
/// The entry of the table with this number under mplsLsrObjects.
[[nodiscard]] inline snmp::Oid lsrEntry(std::uint32_t table) {
  return mplsLsrStdMib({1, table, 1});
}

/// The same under mplsTeObjects and mplsTeP2mpObjects.
[[nodiscard]] inline snmp::Oid teEntry(std::uint32_t table) { return mplsTeStdMib({2, table, 1}); }
[[nodiscard]] inline snmp::Oid p2mpEntry(const Sources& sources, std::uint32_t table) {
  return snmp::join(sources.layout.p2mpRoot, {2, table, 1});
}

inline constexpr std::uint32_t kMaxInteger = 2147483647;
inline constexpr std::uint32_t kMaxUnsigned = 4294967295;

[[nodiscard]] IndexClause<model::TunnelKey> tunnelIndexClause();
[[nodiscard]] Syntax<std::uint32_t> pathIndex();
/// up(1) and down(2). The daemon has no way of testing(3).
[[nodiscard]] Syntax<model::AdminStatus> adminStatus();
[[nodiscard]] Syntax<model::OperStatus> operStatus();
[[nodiscard]] Syntax<model::LspId> mplsLspId();
[[nodiscard]] Syntax<Index> mplsIndex();
/// MplsLabel, narrowed to what an object can hold.
[[nodiscard]] Syntax<Label> mplsLabel(std::vector<snmp::Range> labels = {});
[[nodiscard]] Syntax<model::RowPointer> rowPointer();
[[nodiscard]] Syntax<model::Owner> mplsOwner();
[[nodiscard]] Syntax<model::IfIndex> interfaceIndexOrZero();
/// The ifIndex of the MPLS layer above a link, and the way back. Links keep their order.
[[nodiscard]] model::IfIndex layerOf(model::IfIndex link);
[[nodiscard]] model::IfIndex linkOf(model::IfIndex layerOrLink);
/// A link as the MPLS tables name it: by its layer, where those are shown. It then accepts either.
[[nodiscard]] Syntax<model::IfIndex> mplsInterfaceIndex(const Sources& sources);
/// A pointer to a GMPLS label, whose index has such a part.
[[nodiscard]] Syntax<model::RowPointer> labelPointer(const Sources& sources);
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

/// Writes a table's rows into the editor's open transaction.
template <class Row>
[[nodiscard]] typename ModelTable<Row>::Put putInto(model::Editor& editor) {
  return [&editor](const typename Row::Key& key, const Row* row,
                   std::span<const snmp::Credit> credits) {
    auto& change = editor.put<Row>(key, row != nullptr ? std::optional(*row) : std::nullopt);
    for (const auto& [field, binding] : credits) {
      if (row != nullptr) {
        change.credit(*row, field, binding);
      } else {
        change.creditRemoval(binding);
      }
    }
  };
}

/// A table that shows and writes the model's rows of one kind.
template <class Row>
ModelTable<Row>& addModelTable(snmp::Mib& mib, const Sources& sources, snmp::Oid entry,
                               IndexClause<typename Row::Key> index) {
  return mib.add<ModelTable<Row>>(std::move(entry), std::move(index),
                                  seekIn(sources.editor.model().table<Row>()),
                                  putInto<Row>(sources.editor));
}

/// Reads a column that has the same value in every row.
[[nodiscard]] auto always(auto value) {
  return [value](const auto& /*key*/, const auto& /*row*/) { return value; };
}

using Scalars = ModelTable<model::Settings>;

/// Makes a function of nothing fit to read a scalar.
[[nodiscard]] auto scalar(auto read) {
  return [read](const model::Singleton& /*key*/, const model::Settings& /*row*/) { return read(); };
}

/// Reads a column from a member of what `find(key)` gives: a reference, or something optional.
[[nodiscard]] auto memberOf(auto find, auto member) {
  return [=](const auto& key, const auto& /*row*/) {
    decltype(auto) found = find(key);
    if constexpr (std::is_reference_v<decltype(found)>) {
      return found.*member;
    } else {
      return found ? std::optional((*found).*member) : std::nullopt;
    }
  };
}

/// Reads an IndexNext object from the numbers that are in use.
[[nodiscard]] inline auto nextFree(const model::Census<std::uint32_t>& used, std::uint32_t last) {
  return scalar([&used, last] { return model::freeNumber(used, last); });
}

/// The history of a row; that of one to which nothing has happened, if there is none yet.
template <class Kept>
[[nodiscard]] const model::History& historyOf(const model::Model& model,
                                              const typename Kept::Key& key) {
  static const model::History blank;
  const auto* kept = model.find<Kept>(key);
  return kept != nullptr ? *kept : blank;
}

[[nodiscard]] inline model::Clock::duration timeSince(
    std::optional<model::Clock::time_point> time) {
  return time ? model::Clock::now() - *time : model::Clock::duration{};
}

/// A binding of an enumeration, for a notification.
[[nodiscard]] snmp::Binding bindingOf(snmp::OidView entry, std::uint32_t column,
                                      snmp::OidView index, auto value) {
  return {snmp::join(snmp::join(entry, {column}), index),
          {snmp::Type::integer, std::int64_t{model::raw(value)}}};
}

}  // namespace agentd::tables
