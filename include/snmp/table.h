// The one table engine. A table is an INDEX clause, a way to seek among rows that are kept
// elsewhere, and a declaration per column; GET, GETNEXT, checks of type, range and index, RowStatus
// and StorageType all follow from those.
#pragma once

#include <absl/functional/function_ref.h>

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "snmp/index.h"
#include "snmp/mib.h"
#include "snmp/row_status.h"

namespace agentd::snmp {

/// Tells a row's keeper which binding wrote which field, so that its rules can name the guilty one.
struct Credit {
  const void* field = nullptr;  ///< inside the row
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

  /// Finds the first row whose key passes a test that is false up to some key and true from there.
  using Seek = std::function<std::optional<Entry>(absl::FunctionRef<bool(const Key&)>)>;
  /// Puts a row into the open transaction; null removes it.
  using Put = std::function<void(const Key&, const Row*, std::span<const Credit>)>;
  /// Why no row can ever have this key; nothing if one can.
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

  /// A read-only column. `read` is a member of Row or a function of (key, row). Where it gives an
  /// empty optional, the instance is absent.
  template <class T>
  Table& readOnly(std::uint32_t number, std::string name, Syntax<T> syntax, auto read) {
    declare(number, std::move(name)).read = reader(std::move(syntax), std::move(read));
    return *this;
  }

  /// A column that managers write. An optional member has no instance until it is written.
  template <class T, class Member>
  Table& writable(std::uint32_t number, std::string name, Syntax<T> syntax, Member member,
                  WhileActive whileActive = WhileActive::frozen) {
    Column& column = declare(number, std::move(name));
    column.read = reader(syntax, member);
    column.assign = [=](Row& row, const Value& value) -> Checked<const void*> {
      return syntax.parse(value).map(
          [&](T parsed) -> const void* { return &(row.*member = std::move(parsed)); });
    };
    column.copy = [=](const Row& from, Row& to) { to.*member = from.*member; };
    column.whileActive = whileActive;
    return *this;
  }

  /// The RowStatus column. Row::isComplete() says whether a row has what `needs` describes.
  template <class Status, class Base>
  Table& rowStatus(std::uint32_t number, std::string name, Status Base::*member,
                   std::string needs = {}) {
    status_ = {columns_.size(), [](const Row& row) { return row.isComplete(); }, std::move(needs)};
    Syntax<Status> syntax = integer<Status>();
    syntax.constraint = writableRowStatus();
    // Only the state table may choose the status; see write().
    status_->set = [=](Row& row, RowStatus status) { row.*member = static_cast<Status>(status); };
    return writable(number, std::move(name), std::move(syntax), member, WhileActive::writable);
  }

  template <class Storage, class Base>
  Table& storageType(std::uint32_t number, std::string name, Storage Base::*member) {
    storage_ = columns_.size();
    Syntax<Storage> syntax = integer<Storage>();
    syntax.constraint = writableStorageType();
    return writable(number, std::move(name), std::move(syntax), member, WhileActive::writable);
  }

  Table& forbidKeys(Veto veto) {
    veto_ = std::move(veto);
    return *this;
  }

  [[nodiscard]] std::optional<Value> get(size_t column, OidView index) const override {
    const std::optional<Key> key = index_.decode(index);
    const Row* row = key ? find(*key) : nullptr;
    return row != nullptr ? columns_[column].read(*key, *row) : std::nullopt;
  }

  [[nodiscard]] std::optional<Binding> next(size_t column, OidView index) const override {
    // A walk always asks from a key. For any other OID, compare spellings instead.
    const std::optional<Key> from = index_.decode(index);
    std::optional<Entry> entry =
        from ? after(*from)
             : seek_([&](const Key& key) { return precedes(index, index_.encode(key)); });
    for (; entry; entry = after(entry->key)) {
      if (std::optional<Value> value = columns_[column].read(entry->key, *entry->row)) {
        return Binding{index_.encode(entry->key), std::move(*value)};
      }
    }
    return std::nullopt;
  }

  /// The steps are those of RFC 3416 section 4.2.5, in its order.
  [[nodiscard]] Checked<> check(size_t column, OidView index, const Value& value) const override {
    if (!columns_[column].assign) return refuse(ErrorStatus::notWritable, "it is read-only");
    Row scratch{};
    Checked<> parsed = columns_[column].assign(scratch, value).map([](const void*) {});
    if (!parsed && parsed.error().status != ErrorStatus::inconsistentValue) return parsed;
    const std::optional<Key> key = index_.decode(index);
    if (!key) return refuse(ErrorStatus::noCreation, "the index is malformed");
    const Row* row = find(*key);
    if (row == nullptr) {
      if (!status_) return refuse(ErrorStatus::noCreation, "there is no such row");
      if (auto why = veto_ ? veto_(*key) : std::nullopt)
        return refuse(ErrorStatus::noCreation, *why);
    } else if (storage_ && isLocked(numberIn(*storage_, *key, *row))) {
      return refuse(column == storage_ ? ErrorStatus::wrongValue : ErrorStatus::notWritable,
                    "the row is permanent or read-only: change it where it was made");
    }
    return parsed;
  }

  [[nodiscard]] Checked<> write(OidView index, std::span<const Assignment> parts) const override {
    const Key key = index_.decode(index).value();
    const Row* present = find(key);
    Row row = present != nullptr ? *present : Row{};
    std::vector<Credit> credits;
    for (const auto& [column, binding] : parts) {
      credits.push_back({columns_[column].assign(row, binding->value).value(), binding->number});
    }
    if (!status_) {
      put_(key, &row, credits);
      return {};
    }
    const auto status = decideStatus(key, present, row, parts);
    if (!status) return tl::unexpected(status.error());
    if (*status) status_->set(row, **status);
    put_(key, *status ? &row : nullptr, credits);
    return {};
  }

 private:
  using Reader = std::function<std::optional<Value>(const Key&, const Row&)>;

  struct Column {
    Reader read;
    /// Returns the field that it wrote. Empty for a read-only column.
    std::function<Checked<const void*>(Row&, const Value&)> assign;
    std::function<void(const Row& from, Row& to)> copy;
    WhileActive whileActive = WhileActive::frozen;
  };

  struct StatusColumn {
    size_t column = 0;
    bool (*isComplete)(const Row&) = nullptr;
    std::string needs;
    std::function<void(Row&, RowStatus)> set{};
  };

  template <class T, class Read>
  static Reader reader(Syntax<T> syntax, Read read) {
    return [encode = std::move(syntax.encode), read](const Key& key, const Row& row) {
      std::optional<T> value;
      if constexpr (std::is_member_pointer_v<Read>) {
        value = std::invoke(read, row);
      } else {
        value = read(key, row);
      }
      return value ? std::optional(encode(*value)) : std::nullopt;
    };
  }

  Column& declare(std::uint32_t number, std::string name) {
    mib_.addObject({std::move(name), join(entry_, {number}), this, columns_.size()});
    return columns_.emplace_back();
  }

  [[nodiscard]] const Row* find(const Key& wanted) const {
    const auto entry = seek_([&](const Key& key) { return !(key < wanted); });
    return entry && entry->key == wanted ? entry->row : nullptr;
  }

  [[nodiscard]] std::optional<Entry> after(const Key& previous) const {
    return seek_([&](const Key& key) { return previous < key; });
  }

  [[nodiscard]] std::int64_t numberIn(size_t column, const Key& key, const Row& row) const {
    return columns_[column].read(key, row).value().number();
  }

  /// The status that `row`, as the bindings left it, ends with; nothing if it is destroyed.
  [[nodiscard]] Checked<std::optional<RowStatus>> decideStatus(
      const Key& key, const Row* present, Row& row, std::span<const Assignment> parts) const {
    std::optional<RowStatus> before;
    if (present != nullptr)
      before = static_cast<RowStatus>(numberIn(status_->column, key, *present));
    std::optional<RowStatus> asked;
    int guilty = parts.front().binding->number;
    for (const auto& [column, binding] : parts) {
      if (column != status_->column) continue;
      asked = static_cast<RowStatus>(binding->value.number());
      guilty = binding->number;
    }
    auto status = nextStatus(before, asked, status_->isComplete(row), status_->needs);
    if (!status) return refuse(status.error().status, status.error().reason, guilty);
    if (before != RowStatus::active || *status != RowStatus::active) return status;
    for (const auto& [column, binding] : parts) {
      const Column& declared = columns_[column];
      if (declared.whileActive == WhileActive::writable) continue;
      if (declared.read(key, *present) != binding->value) {
        return refuse(ErrorStatus::inconsistentValue,
                      "it cannot change while the row is active: set the row to notInService(2)",
                      binding->number);
      }
      // The same value changes nothing, even where decoding it anew would (a link that is away).
      declared.copy(*present, row);
    }
    return status;
  }

  Mib& mib_;
  Oid entry_;
  IndexClause<Key> index_;
  Seek seek_;
  Put put_;
  Veto veto_;
  std::vector<Column> columns_;
  std::optional<StatusColumn> status_;
  std::optional<size_t> storage_;
};

}  // namespace agentd::snmp
