// The table engine. A table consists of an INDEX clause, a function that seeks among rows kept
// elsewhere, and one declaration per column. From these the engine derives GET, GETNEXT, RowStatus,
// StorageType and the checks of type, range and index.
#pragma once

#include <absl/functional/function_ref.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <expected>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "snmp/index.h"
#include "snmp/mib.h"
#include "snmp/row_status.h"

namespace agentd::snmp {

/// Records which binding wrote which field, so that a failed rule can name the binding at fault.
struct Credit {
  const void* field = nullptr;  ///< inside the row; null for none
  int binding = 0;
};

enum class WhileActive : bool { frozen, writable };

template <class Key, class Row>
class Table final : public TableBase {
 public:
  struct Entry {
    Key key;
    const Row* row = nullptr;
  };

  /// Finds the first row whose key passes the test. All later keys must pass the test too.
  using Seek = std::function<std::optional<Entry>(absl::FunctionRef<bool(const Key&)>)>;
  /// Puts a row into the open transaction; null removes it.
  using Put = std::function<void(const Key&, const Row*, std::span<const Credit>)>;
  /// Returns why no row can be created with this key, or nothing if the key is allowed.
  using Veto = std::function<std::optional<std::string>(const Key&)>;

  Table(Mib& mib, Oid entry, IndexClause<Key> index, Seek seek, Put put = {})
      : mib_(mib),
        entry_(std::move(entry)),
        index_(std::move(index)),
        seek_(std::move(seek)),
        put_(std::move(put)) {}

  /// Columns declared from now on belong to a table that AUGMENTS this one.
  Table& augment(Oid entry) {
    entry_ = std::move(entry);
    return *this;
  }

  /// A read-only column. `read` is a member of Row or a function of (key, row). If it returns an
  /// empty optional, the instance does not exist.
  template <class T>
  Table& readOnly(std::uint32_t number, std::string name, const Syntax<T>& syntax, auto read) {
    declare(number, std::move(name)).read = reader(syntax, std::move(read));
    return *this;
  }

  /// A column that managers write. An optional member has no instance until it is written.
  template <class T, class Member>
  Table& writable(std::uint32_t number, std::string name, const Syntax<T>& syntax, Member member,
                  WhileActive whileActive = WhileActive::frozen) {
    const auto store = [member](Row& row, T value) { row.*member = std::move(value); };
    return converted(number, std::move(name), syntax, member, member, store, whileActive);
  }

  /// A writable column whose value is converted to and from its member. `store(row, value)` sees
  /// what earlier-declared columns wrote in the same SET.
  template <class T, class Member>
  Table& converted(std::uint32_t number, std::string name, const Syntax<T>& syntax, Member member,
                   auto read, auto store, WhileActive whileActive = WhileActive::frozen) {
    Column& column = declare(number, std::move(name));
    column.read = reader(syntax, std::move(read));
    column.assign = [=](Row& row, const Value& value) -> Checked<const void*> {
      return syntax.parse(value).transform([&](T parsed) -> const void* {
        store(row, std::move(parsed));
        return &(row.*member);
      });
    };
    column.respell = respeller(syntax);
    column.copy = [=](const Row& from, Row& to) { to.*member = from.*member; };
    column.whileActive = whileActive;
    return *this;
  }

  /// A column that a manager may write, but only with its current value.
  template <class T>
  Table& fixed(std::uint32_t number, std::string name, const Syntax<T>& syntax, auto read) {
    Column& column = declare(number, std::move(name));
    column.read = reader(syntax, std::move(read));
    column.assign = [=](Row& /*row*/, const Value& value) {
      return syntax.parse(value).transform([](const T&) -> const void* { return nullptr; });
    };
    column.respell = respeller(syntax);
    column.isFixed = true;
    column.whileActive = WhileActive::writable;
    return *this;
  }

  /// The RowStatus column. Row::isComplete() says whether a row has what `needs` describes.
  /// No manager may write notReady(3).
  template <class Status, class Base>
  Table& rowStatus(std::uint32_t number, std::string name, Status Base::* member,
                   std::string needs = {}, std::vector<Range> accepted = {1, 2, 4, 5, 6}) {
    status_ = {columns_.size(), [](const Row& row) { return row.isComplete(); }, std::move(needs)};
    const Syntax<Status> syntax = integer<Status>(std::move(accepted));
    // Only the state table may choose the status; see write().
    status_->set = [=](Row& row, RowStatus status) { row.*member = static_cast<Status>(status); };
    return writable(number, std::move(name), syntax, member, WhileActive::writable);
  }

  /// Managers may write volatile(2) and nonVolatile(3). permanent(4) and readOnly(5) lock the row.
  template <class Storage, class Base>
  Table& storageType(std::uint32_t number, std::string name, Storage Base::* member) {
    storage_ = columns_.size();
    lockWhen([=](const Row& row) { return static_cast<std::int64_t>(row.*member) >= 4; });
    return writable(number, std::move(name), integer<Storage>({2, 3}), member,
                    WhileActive::writable);
  }

  /// Makes the rows for which `locked` holds notWritable.
  Table& lockWhen(
      std::function<bool(const Row&)> locked,
      std::string why = "the row is permanent or read-only: change it where it was made") {
    locked_ = std::move(locked);
    whyLocked_ = std::move(why);
    return *this;
  }

  /// Initialises each new row with `seed(key)`.
  Table& seedWith(std::function<Row(const Key&)> seed) {
    seed_ = std::move(seed);
    return *this;
  }

  /// `status` is noCreation for keys that are never allowed, or else inconsistentName.
  Table& forbidKeys(Veto veto, ErrorStatus status = ErrorStatus::noCreation) {
    vetoes_.emplace_back(std::move(veto), status);
    return *this;
  }

  std::optional<Value> get(size_t column, OidView index) const override {
    const std::optional<Key> key = index_.decode(index);
    const Row* row = key ? find(*key) : nullptr;
    return row != nullptr ? columns_[column].read(*key, *row) : std::nullopt;
  }

  std::optional<Binding> next(size_t column, OidView index) const override {
    // A walk always continues from a well-formed index. For any other OID, compare encodings.
    const std::optional<Key> from = index_.decode(index);
    std::optional<Entry> entry =
        from && startsWith(index, index_.encode(*from))
            ? after(*from)
            : seek_([&](const Key& key) { return precedes(index, index_.encode(key)); });
    for (; entry; entry = after(entry->key)) {
      if (std::optional<Value> value = columns_[column].read(entry->key, *entry->row)) {
        return Binding{index_.encode(entry->key), std::move(*value)};
      }
    }
    return std::nullopt;
  }

  Oid spellingOf(OidView index) const override {
    return index_.encode(index_.decode(index).value());
  }

  /// The checks follow RFC 3416 section 4.2.5, in the same order.
  [[nodiscard]] Checked<> check(size_t column, OidView index, const Value& value) const override {
    if (!columns_[column].assign) return refuse(ErrorStatus::notWritable, "it is read-only");
    Row scratch{};
    Checked<> parsed = columns_[column].assign(scratch, value).transform([](const void*) {});
    if (!parsed && parsed.error().status != ErrorStatus::inconsistentValue) return parsed;
    const std::optional<Key> key = index_.decode(index);
    if (!key) return refuse(ErrorStatus::noCreation, "the index is malformed");
    const Row* row = find(*key);
    if (row == nullptr) {
      if (!status_) return refuse(ErrorStatus::noCreation, "there is no such row");
      for (const auto& [veto, status] : vetoes_) {
        if (auto why = veto(*key)) return refuse(status, *why);
      }
    } else if (locked_ && locked_(*row)) {
      return refuse(column == storage_ ? ErrorStatus::wrongValue : ErrorStatus::notWritable,
                    whyLocked_);
    }
    return parsed;
  }

  [[nodiscard]] Checked<> write(OidView index, std::span<const Assignment> parts) const override {
    const Key key = index_.decode(index).value();
    const Row* present = find(key);
    // Another view may have put a locked row at this key since check().
    if (present != nullptr && locked_ && locked_(*present))
      return refuse(ErrorStatus::notWritable, whyLocked_, parts.front().binding->number);
    Row row = present != nullptr ? *present : seed_(key);
    const Checked<std::vector<Credit>> assigned = assignAll(key, row, parts);
    if (!assigned) return std::unexpected(assigned.error());
    const std::vector<Credit>& credits = *assigned;
    if (!status_) {
      put_(key, &row, credits);
      return {};
    }
    const auto status = decideStatus(key, present, row, parts);
    if (!status) return std::unexpected(status.error());
    if (*status) status_->set(row, **status);
    put_(key, *status ? &row : nullptr, credits);
    return {};
  }

 private:
  using Reader = std::move_only_function<std::optional<Value>(const Key&, const Row&) const>;

  struct Column {
    Reader read;
    /// Returns the field that it wrote. Empty for a read-only column.
    std::move_only_function<Checked<const void*>(Row&, const Value&) const> assign;
    std::move_only_function<void(const Row& from, Row& to) const> copy;
    /// Converts a writable value to the form in which the column would report it.
    std::function<Value(const Value&)> respell;
    bool isFixed = false;
    WhileActive whileActive = WhileActive::frozen;
  };

  struct StatusColumn {
    size_t column = 0;
    bool (*isComplete)(const Row&) = nullptr;
    std::string needs;
    std::function<void(Row&, RowStatus)> set{};
  };

  template <class T, class Read>
  static Reader reader(const Syntax<T>& syntax, Read read) {
    return [encode = syntax.encode, read = std::move(read)](const Key& key, const Row& row) {
      std::optional<T> value;
      if constexpr (std::is_member_pointer_v<Read>) {
        value = std::invoke(read, row);
      } else {
        value = read(key, row);
      }
      return value ? std::optional(encode(*value)) : std::nullopt;
    };
  }

  template <class T>
  static std::function<Value(const Value&)> respeller(const Syntax<T>& syntax) {
    return [syntax](const Value& value) { return syntax.encode(syntax.parse(value).value()); };
  }

  Column& declare(std::uint32_t number, std::string name) {
    mib_.addObject({std::move(name), join(entry_, {number}), this, columns_.size()});
    return columns_.emplace_back();
  }

  const Row* find(const Key& wanted) const {
    const auto entry = seek_([&](const Key& key) { return !(key < wanted); });
    return entry && entry->key == wanted ? entry->row : nullptr;
  }

  std::optional<Entry> after(const Key& previous) const {
    return seek_([&](const Key& key) { return previous < key; });
  }

  std::int64_t numberIn(size_t column, const Key& key, const Row& row) const {
    return columns_[column].read(key, row).value().number();
  }

  /// Writes in the order of the columns, so that the order of the bindings cannot matter.
  [[nodiscard]] Checked<std::vector<Credit>> assignAll(const Key& key, Row& row,
                                                       std::span<const Assignment> parts) const {
    std::vector<Assignment> sorted(parts.begin(), parts.end());
    std::ranges::sort(sorted, {}, &Assignment::column);
    std::vector<Credit> credits;
    for (const auto& [column, binding] : sorted) {
      const Column& declared = columns_[column];
      credits.push_back({declared.assign(row, binding->value).value(), binding->number});
      if (declared.isFixed && declared.read(key, row) != declared.respell(binding->value)) {
        return refuse(ErrorStatus::inconsistentValue,
                      "the row's index or owner determines it, so it can have no other value",
                      binding->number);
      }
    }
    std::ranges::sort(credits, {}, &Credit::binding);
    return credits;
  }

  /// Decides the status of `row` after the bindings were applied; nothing if it is destroyed.
  [[nodiscard]] Checked<std::optional<RowStatus>> decideStatus(
      const Key& key, const Row* present, Row& row, std::span<const Assignment> parts) const {
    std::optional<RowStatus> before;
    if (present != nullptr)
      before = static_cast<RowStatus>(numberIn(status_->column, key, *present));
    std::optional<RowStatus> asked;
    int blamed = parts.front().binding->number;
    for (const auto& [column, binding] : parts) {
      if (column != status_->column) continue;
      asked = static_cast<RowStatus>(binding->value.number());
      blamed = binding->number;
    }
    auto status = nextStatus(before, asked, status_->isComplete(row), status_->needs);
    if (!status) return refuse(status.error().status, status.error().reason, blamed);
    if (before != RowStatus::active || *status != RowStatus::active) return status;
    for (const auto& [column, binding] : parts) {
      const Column& declared = columns_[column];
      if (declared.whileActive == WhileActive::writable) continue;
      if (const auto now = declared.read(key, *present);
          now != binding->value && now != declared.respell(binding->value)) {
        return refuse(ErrorStatus::inconsistentValue,
                      "it cannot change while the row is active: set the row to notInService(2)",
                      binding->number);
      }
      // Keep the old field: the same value may decode differently now, as when its link is gone.
      declared.copy(*present, row);
    }
    return status;
  }

  Mib& mib_;
  Oid entry_;
  IndexClause<Key> index_;
  Seek seek_;
  Put put_;
  std::vector<std::pair<Veto, ErrorStatus>> vetoes_;
  std::function<bool(const Row&)> locked_;
  std::string whyLocked_;
  std::function<Row(const Key&)> seed_ = [](const Key& /*key*/) { return Row{}; };
  std::vector<Column> columns_;
  std::optional<StatusColumn> status_;
  std::optional<size_t> storage_;
};

}  // namespace agentd::snmp
