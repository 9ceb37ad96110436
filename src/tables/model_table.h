// Helpers that present a table of the model as a table of the SNMP engine.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>

#include "conventions.h"
#include "model/free_index.h"
#include "oids.h"

namespace agentd::tables {

template <class Row>
using ModelTable = snmp::Table<typename Row::Key, Row>;

/// Seeks in one of the model's ordered maps.
template <class Key, class Row>
[[nodiscard]] snmp::Table<Key, Row>::Seek seekIn(const model::OrderedMap<Key, Row>& rows) {
  using Entry = snmp::Table<Key, Row>::Entry;
  return [&rows](model::Reached<Key> reached) -> std::optional<Entry> {
    const auto found = model::firstReached(rows, reached);
    if (found == rows.end()) return std::nullopt;
    return Entry{found->first, &found->second};
  };
}

/// Writes a table's rows into the editor's open transaction.
template <class Row>
[[nodiscard]] ModelTable<Row>::Put putInto(model::Editor& editor) {
  return [&editor](const Row::Key& key, const Row* row, std::span<const snmp::Credit> credits) {
    auto& change = editor.put<Row>(key, row != nullptr ? std::optional(*row) : std::nullopt);
    for (const auto& [field, binding] : credits) {
      if (row != nullptr && field != nullptr) {
        change.credit(*row, field, binding);
      } else {
        change.creditRow(binding);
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

/// Turns a function without arguments into the reader of a scalar.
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

/// The five columns that the segments' tables of counters begin with, in the RFC and in the draft.
auto& addSegmentCounters(auto& table, const std::string& prefix, auto find) {
  using Counters = model::SegmentCounters;
  return table.readOnly(1, prefix + "Octets", snmp::counter32(), memberOf(find, &Counters::octets))
      .readOnly(2, prefix + "Packets", snmp::counter32(), memberOf(find, &Counters::packets))
      .readOnly(3, prefix + "Errors", snmp::counter32(), memberOf(find, &Counters::errors))
      .readOnly(4, prefix + "Discards", snmp::counter32(), memberOf(find, &Counters::discards))
      .readOnly(5, prefix + "HCOctets", snmp::counter64(), memberOf(find, &Counters::octets));
}

/// The five counters that a tunnel and a P2MP branch both have, from column `first` on.
auto& addTunnelCounters(auto& table, std::uint32_t first, const std::string& prefix,
                        auto counters) {
  using model::SegmentCounters;
  const auto dropped = [=](const auto& key, const auto& /*row*/) {
    const auto counted = counters(key);
    return counted ? std::optional(std::uint64_t{counted->errors} + counted->discards)
                   : std::nullopt;
  };
  const auto packets = memberOf(counters, &SegmentCounters::packets);
  const auto octets = memberOf(counters, &SegmentCounters::octets);
  return table.readOnly(first, prefix + "Packets", snmp::counter32(), packets)
      .readOnly(first + 1, prefix + "HCPackets", snmp::counter64(), packets)
      .readOnly(first + 2, prefix + "Errors", snmp::counter32(), dropped)
      .readOnly(first + 3, prefix + "Bytes", snmp::counter32(), octets)
      .readOnly(first + 4, prefix + "HCBytes", snmp::counter64(), octets);
}

/// Reads an IndexNext object from the numbers that are in use.
[[nodiscard]] inline auto nextFree(const model::RefCounts<std::uint32_t>& used,
                                   std::uint32_t last) {
  return scalar([&used, last] { return model::freeNumber(used, last); });
}

/// The history of a row, or an empty history if it has none yet.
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
