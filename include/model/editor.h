// Transactions. An Editor changes the model in place and journals each row's old value. The rules
// then check the result with ordinary look-ups. The kernel and the store are handed the journal,
// and an undo plays it back. The cost of each step depends only on the rows touched.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <tuple>
#include <utility>
#include <vector>

#include "model/model.h"

namespace agentd::model {

/// Where a change came from: the number of a binding or of a configuration line. Zero: unknown.
using Origin = int;

/// One row's journal entry: its old value, and which origin wrote which field.
template <class Row>
class Change {
 public:
  explicit Change(std::optional<Row> before) : before_(std::move(before)) {}

  const std::optional<Row>& before() const { return before_; }
  [[nodiscard]] std::optional<Row>& before() { return before_; }

  /// Notes that `origin` wrote `field`, which lies inside `row`.
  void credit(const Row& row, const void* field, Origin origin) {
    writers_.emplace_back(offsetOf(row, field), origin);
  }

  /// Notes that `origin` wrote the row as a whole.
  void creditRow(Origin origin) { writers_.emplace_back(-1, origin); }

  /// Who wrote `member`; zero if nobody did.
  template <class Member>
  Origin writerOf(Member member) const {
    static const Row sample{};
    const std::ptrdiff_t wanted = offsetOf(sample, &(sample.*member));
    for (const auto& [offset, origin] : writers_) {
      if (offset == wanted) return origin;
    }
    return 0;
  }

  Origin firstWriter() const { return writers_.empty() ? 0 : writers_[0].second; }

 private:
  static std::ptrdiff_t offsetOf(const Row& row, const void* field) {
    return static_cast<const char*>(field) - reinterpret_cast<const char*>(&row);
  }

  std::optional<Row> before_;
  std::vector<std::pair<std::ptrdiff_t, Origin>> writers_;
};

template <class Row>
using ChangeMap = std::map<typename Row::Key, Change<Row>>;

/// The rows that a transaction touched. What they are now is in the model.
class Changes {
 public:
  template <class Row>
  const ChangeMap<Row>& of() const {
    return std::get<ChangeMap<Row>>(tables_);
  }

  template <class Row>
  [[nodiscard]] ChangeMap<Row>& of() {
    return std::get<ChangeMap<Row>>(tables_);
  }

  /// Who wrote `member` of a row; zero if nobody did.
  template <class Row>
  Origin writerOf(const Row::Key& key, auto member) const {
    const Change<Row>* change = lookUp(of<Row>(), key);
    return change != nullptr ? change->writerOf(member) : 0;
  }

  bool empty() const {
    return std::apply([](const auto&... table) { return (table.empty() && ...); }, tables_);
  }

 private:
  PerTable<ChangeMap> tables_;
};

class Editor {
 public:
  explicit Editor(Model& model) : model_(&model) {}

  const Model& model() const { return *model_; }
  const Changes& changes() const { return changes_; }

  /// Puts `row` at `key`, or removes the row there.
  template <class Row>
  Change<Row>& put(const Row::Key& key, std::optional<Row> row) {
    auto before = model_->exchange<Row>(key, std::move(row));
    return changes_.of<Row>().try_emplace(key, std::move(before)).first->second;
  }

  /// As put(), but a row that already has this value does not count as touched.
  template <class Row>
  void ensure(const Row::Key& key, std::optional<Row> row) {
    const Row* present = model_->find<Row>(key);
    if (present != nullptr ? row != *present : row.has_value()) put<Row>(key, std::move(row));
  }

  /// Changes an existing row through `edit(Row&)`.
  template <class Row>
  void modify(const Row::Key& key, auto&& edit) {
    Row row = *model_->find<Row>(key);
    edit(row);
    ensure<Row>(key, std::move(row));
  }

  /// Deletes the rows whose keys `match`.
  template <class Row>
  void eraseIf(auto match) {
    for (const auto& [key, row] : Table<Row>(model_->table<Row>())) {
      if (match(key)) put<Row>(key, std::nullopt);
    }
  }

  /// Ends the transaction and hands over its journal, less the rows that ended as they began.
  Changes finish();

  /// Puts back what `changes` replaced, and returns the journal of doing so.
  Changes revert(const Changes& changes);

  /// Ends the transaction with the model as it was.
  void abandon() { revert(finish()); }

 private:
  Model* model_;
  Changes changes_;
};

}  // namespace agentd::model
