#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <utility>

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

  /// The row at `key` if it is active, or null.
  template <Managed Row>
  [[nodiscard]] const Row* findActive(const typename Row::Key& key) const {
    const Row* row = find<Row>(key);
    return row != nullptr && row->isActive() ? row : nullptr;
  }

  /// The keys from `first` on, for as long as they `belong`.
  template <class Row>
  [[nodiscard]] Keys<Row> keysFrom(const typename Row::Key& first, auto belongs) const {
    Keys<Row> keys;
    for (auto row = table<Row>().lower_bound(first);
         row != table<Row>().end() && belongs(row->first); ++row) {
      keys.push_back(row->first);
    }
    return keys;
  }

  /// Puts `row` at `key`, or nothing, and returns what was there. No rule is checked and nothing
  /// is journalled: changes to a running model go through an Editor, but for other programs' rows.
  template <class Row>
  std::optional<Row> exchange(const typename Row::Key& key, std::optional<Row> row) {
    auto& rows = std::get<Table<Row>>(tables_);
    std::optional<Row> before;
    auto place = lowerBound(rows, key);
    if (place != rows.end() && place->first == key) {
      references_.update(key, place->second, false);
      te_.update(key, place->second, false);
      if (touched_ != nullptr) touched_->note(key, place->second);
      before = std::move(place->second);
      place = rows.erase(place);
    }
    if (row) {
      references_.update(key, *row, true);
      te_.update(key, *row, true);
      if (touched_ != nullptr) touched_->note(key, *row);
      rows.emplace_hint(place, key, std::move(*row));
    }
    return before;
  }

  /// Has every change noted in `touched` from now on; null ends that.
  void watch(Touched* touched) { touched_ = touched; }

  [[nodiscard]] const References& references() const { return references_; }
  [[nodiscard]] const TeReferences& te() const { return te_; }
  [[nodiscard]] const Settings& settings() const { return *find<Settings>({}); }
  [[nodiscard]] bool has(const SegmentId& segment) const;
  /// Whether a manager has turned MPLS off on a link.
  [[nodiscard]] bool isShut(const LinkName& link) const {
    const auto* row = find<LinkAdmin>(link);
    return row != nullptr && row->admin == AdminStatus::down;
  }

  /// The entries of a label stack, from the top down.
  [[nodiscard]] StackKeys entriesOf(const Index& stack) const;
  /// The rows with one mplsXCIndex, and those of them that start an LSP.
  [[nodiscard]] XcKeys rowsOf(const Index& xc) const;
  [[nodiscard]] XcKeys originsOf(const Index& xc) const;
  /// The rows that the packets of a row could also take, and itself.
  [[nodiscard]] XcKeys branchesBeside(const XcKey& key) const {
    return key.in.isNone() ? originsOf(key.xc)
                           : references_.crossConnectsOf({Direction::in, key.in});
  }
  /// All sub-labels of the label that `part` is one of.
  [[nodiscard]] Keys<GmplsLabel> partsOf(const LabelKey& part) const;
  [[nodiscard]] Keys<Hop> hopsOf(const Path& path) const;
  [[nodiscard]] Keys<Destination> destinationsOf(const TunnelKey& tree) const;

  /// The in-segment that gets the packets which an active one wants. Several may want them: a
  /// route that another program holds comes first, then a manager's row, then the configuration's.
  [[nodiscard]] Index holderFor(const Index& inSegment) const;

  bool operator==(const Model& other) const { return tables_ == other.tables_; }

 private:
  PerTable<Table> tables_;
  References references_;
  TeReferences te_;
  Touched* touched_ = nullptr;
};

}  // namespace agentd::model
