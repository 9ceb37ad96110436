#pragma once

#include <optional>
#include <utility>

#include "model/ordered.h"
#include "model/references.h"
#include "model/rows.h"

namespace agentd::model {

template <class Row>
using Table = OrderedMap<typename Row::Key, Row>;

using StackKeys = absl::InlinedVector<StackKey, 2>;

/// All rows: what managers and the configuration want, and a mirror of other programs' routes.
/// A pointer to a row is good only until the next change to its table.
class Model {
 public:
  Model() { exchange<Settings>({}, Settings{}); }

  template <class Row>
  [[nodiscard]] const Table<Row>& table() const {
    return std::get<Table<Row>>(tables_);
  }

  template <class Row>
  [[nodiscard]] const Row* find(const typename Row::Key& key) const {
    return lookUp(table<Row>(), key);
  }

  /// Puts `row` at `key`, or nothing, and returns what was there. No rule is checked and nobody
  /// is told: changes to a running model go through an Editor.
  template <class Row>
  std::optional<Row> exchange(const typename Row::Key& key, std::optional<Row> row) {
    auto& rows = std::get<Table<Row>>(tables_);
    std::optional<Row> before;
    auto place = rows.lower_bound(key);
    if (place != rows.end() && place->first == key) {
      references_.update(key, place->second, false);
      before = std::move(place->second);
      place = rows.erase(place);
    }
    if (row) {
      references_.update(key, *row, true);
      rows.emplace_hint(place, key, std::move(*row));
    }
    return before;
  }

  [[nodiscard]] const References& references() const { return references_; }
  [[nodiscard]] const Settings& settings() const { return *find<Settings>({}); }
  [[nodiscard]] bool has(const SegmentId& segment) const;

  /// The entries of a label stack, from the top down.
  [[nodiscard]] StackKeys entriesOf(const Index& stack) const;

  /// The active in-segment that packets with `label` belong to. Several may want the label: a
  /// route that another program holds comes first, then a manager's row, then the configuration's.
  [[nodiscard]] std::optional<Index> holderOf(Label label) const;

  bool operator==(const Model& other) const { return tables_ == other.tables_; }

 private:
  PerTable<Table> tables_;
  References references_;
};

}  // namespace agentd::model
