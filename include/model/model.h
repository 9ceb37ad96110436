// The model holds every MIB row as a plain value, with the rules between rows and the transactions
// that change them. Its reverse indexes always match its tables, so a change costs only the rows
// that it touches. It does no I/O, and uses no other folder.
#pragma once

#include <absl/container/inlined_vector.h>

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "model/ftn_references.h"
#include "model/ordered.h"
#include "model/references.h"
#include "model/rows.h"
#include "model/te_references.h"

namespace agentd::model {

template <class Row>
using Table = OrderedMap<typename Row::Key, Row>;

template <class Row>
using Keys = absl::InlinedVector<typename Row::Key, 2>;
using StackKeys = Keys<StackEntry>;

template <class Row>
using RowListener = std::function<void(const typename Row::Key&, const Row&)>;

/// All rows: what managers and the configuration want, and a mirror of other programs' routes.
/// A pointer to a row is valid only until the next change to its table.
class Model {
 public:
  Model() { exchange<Settings>({}, Settings{}); }

  template <class Row>
  const Table<Row>& table() const {
    return std::get<Table<Row>>(tables_);
  }

  template <class Row>
  const Row* find(const Row::Key& key) const {
    return lookUp(table<Row>(), key);
  }

  /// The row at `key` if it is active, or null.
  template <Managed Row>
  const Row* findActive(const Row::Key& key) const {
    const Row* row = find<Row>(key);
    return row != nullptr && row->isActive() ? row : nullptr;
  }

  /// The keys from `first` on, for as long as they `belong`.
  template <class Row>
  Keys<Row> keysFrom(const Row::Key& first, auto belongs) const {
    Keys<Row> keys;
    for (auto row = table<Row>().lower_bound(first);
         row != table<Row>().end() && belongs(row->first); ++row) {
      keys.push_back(row->first);
    }
    return keys;
  }

  /// Puts `row` at `key`, or nothing, and returns what was there. This checks no rule and keeps no
  /// journal, so all changes go through an Editor, except those to mirrored foreign routes.
  template <class Row>
  std::optional<Row> exchange(const Row::Key& key, std::optional<Row> row) {
    auto& rows = std::get<Table<Row>>(tables_);
    std::optional<Row> before;
    auto place = lowerBound(rows, key);
    if (place != rows.end() && place->first == key) {
      noteChange(key, place->second, false);
      before = std::move(place->second);
      place = rows.erase(place);
    }
    if (row) {
      noteChange(key, *row, true);
      rows.emplace_hint(place, key, std::move(*row));
    }
    return before;
  }

  /// Has `listener` called with each row that is added or removed. A changed row is both.
  template <class Row>
  void listen(RowListener<Row> listener) {
    std::get<Listeners<Row>>(listeners_).push_back(std::move(listener));
  }

  const References& references() const { return references_; }
  const TeReferences& te() const { return te_; }
  const FtnReferences& ftn() const { return ftn_; }
  const Settings& settings() const { return *find<Settings>({}); }
  bool has(const SegmentId& segment) const;
  /// Whether a manager has turned MPLS off on a link.
  bool isShut(const LinkName& link) const {
    const auto* row = find<LinkAdmin>(link);
    return row != nullptr && row->admin == AdminStatus::down;
  }

  /// The entries of a label stack, from the top down.
  StackKeys entriesOf(const Index& stack) const;
  /// The rows with one mplsXCIndex, and those of them that start an LSP.
  XcKeys rowsOf(const Index& xc) const;
  XcKeys originsOf(const Index& xc) const;
  /// The row itself, and the other rows that its packets could take.
  XcKeys branchesBeside(const XcKey& key) const {
    return key.in.isNone() ? originsOf(key.xc)
                           : references_.crossConnectsOf({Direction::in, key.in});
  }
  /// All sub-labels of the label that `part` is one of.
  Keys<GmplsLabel> partsOf(const LabelKey& part) const;
  Keys<Hop> hopsOf(const Path& path) const;
  Keys<Destination> destinationsOf(const TunnelKey& tree) const;

  /// Of the active in-segments with this one's label and link, the one that gets the packets.
  /// Another program's route comes first, then a manager's row, then the configuration's.
  Index holderFor(const Index& inSegment) const;

  bool operator==(const Model& other) const { return tables_ == other.tables_; }

 private:
  template <class Row>
  using Listeners = std::vector<RowListener<Row>>;

  template <class Row>
  void noteChange(const Row::Key& key, const Row& row, bool present) {
    references_.update(key, row, present);
    te_.update(key, row, present);
    ftn_.update(key, row, present);
    for (const auto& listener : std::get<Listeners<Row>>(listeners_)) listener(key, row);
  }

  PerTable<Table> tables_;
  References references_;
  TeReferences te_;
  FtnReferences ftn_;
  PerTable<Listeners> listeners_;
};

}  // namespace agentd::model
