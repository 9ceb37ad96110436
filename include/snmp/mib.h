// Everything the agent serves, as one sorted list of columns. A scalar is a column of a one-row
// table. A column that AUGMENTS a table belongs to that table under a different OID, so one SET can
// write both halves of a row.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "snmp/value.h"

namespace agentd::snmp {

/// A binding of a SET, with the column that it writes.
struct Assignment {
  size_t column = 0;
  const Binding* binding = nullptr;
};

/// The Mib's interface to a table. Columns are numbered in the order of their declaration.
class TableBase {
 public:
  TableBase() = default;
  TableBase(const TableBase&) = delete;
  TableBase& operator=(const TableBase&) = delete;
  virtual ~TableBase() = default;

  virtual std::optional<Value> get(size_t column, OidView index) const = 0;
  /// The column's first instance after `index`. The binding's name is that instance's index.
  virtual std::optional<Binding> next(size_t column, OidView index) const = 0;
  /// Returns the canonical encoding of an index that passed check().
  virtual Oid spellingOf(OidView index) const = 0;
  /// Validates one binding in isolation.
  [[nodiscard]] virtual Checked<> check(size_t column, OidView index, const Value& value) const = 0;
  /// Validates all bindings of one row together, and writes the row. Each has passed check().
  [[nodiscard]] virtual Checked<> write(OidView index, std::span<const Assignment> row) const = 0;
};

class Mib {
 public:
  struct Module {
    std::string name;
    Oid root;
  };

  /// A row of sysORTable.
  struct Capability {
    Oid id;
    std::string description;
  };

  struct Object {
    std::string name;
    Oid oid;
    const TableBase* table = nullptr;
    size_t column = 0;
    size_t tableNumber = 0;  ///< set by addObject()
  };

  /// Names a subtree to register with the master.
  void addModule(std::string name, Oid root) {
    modules_.push_back({std::move(name), std::move(root)});
  }
  void addCapability(Capability capability) { capabilities_.push_back(std::move(capability)); }
  void addObject(Object object);

  /// Makes a table that lives as long as the Mib. Its constructor takes the Mib first.
  template <class Table, class... Args>
  Table& add(Args&&... args) {
    auto table = std::make_unique<Table>(*this, std::forward<Args>(args)...);
    Table& added = *table;
    tables_.push_back(std::move(table));
    return added;
  }

  /// Tables added from now on are a second view of the earlier tables. A SET writes the earlier
  /// tables first, then calls `catchUp`, then writes the second view.
  void beginSecondView(std::function<void()> catchUp) {
    firstViewSize_ = tables_.size();
    catchUp_ = std::move(catchUp);
  }

  const std::vector<Module>& modules() const { return modules_; }
  const std::vector<Capability>& capabilities() const { return capabilities_; }
  const std::vector<Object>& objects() const { return objects_; }

  /// The object that `name` would be an instance of, or null.
  const Object* objectOf(OidView name) const;
  /// Returns `name` in readable form, such as "mplsXCRowStatus.1.2.1.0.1.1".
  std::string describe(OidView name) const;

  std::optional<Value> get(OidView name) const;
  /// The first instance after `name`, and before `end` if there is one.
  std::optional<Binding> next(OidView name, OidView end = {}) const;

  /// Writes a SET's rows through their tables. After a refusal, some may have been written.
  [[nodiscard]] Checked<> write(std::span<const Binding> bindings) const;

 private:
  /// Finds the object that `name` belongs to, or else the first object after `name`.
  std::vector<Object>::const_iterator seek(OidView name) const;

  std::vector<Module> modules_;
  std::vector<Capability> capabilities_;
  std::vector<Object> objects_;
  std::vector<std::unique_ptr<TableBase>> tables_;
  size_t firstViewSize_ = SIZE_MAX;
  std::function<void()> catchUp_;
};

}  // namespace agentd::snmp
