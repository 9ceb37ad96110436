#pragma once

#include <expected>
#include <memory>
#include <string>
#include <string_view>

#include "base/result.h"

struct sqlite3;
struct sqlite3_stmt;

namespace agentd::store {

/// An open SQLite file. Closing it changes nothing on disk, unless foldLogOnClose() was called.
class Connection {
 public:
  enum class Access {
    readAlone,    ///< ignores any write-ahead log (WAL) beside the file
    readWithLog,  ///< reads the WAL too; neither read mode takes a lock or creates a file
    write,
  };
  struct Close {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };
  using Statement = std::unique_ptr<sqlite3_stmt, Close>;

  [[nodiscard]] static Result<Connection> open(const std::string& path, Access access);

  [[nodiscard]] Result<> execute(const std::string& sql);
  [[nodiscard]] Result<Statement> prepare(const char* sql);
  [[nodiscard]] Result<std::string> queryOne(const char* sql);
  /// Checkpoints: moves the changes in the write-ahead log into the database file.
  [[nodiscard]] Result<> foldLog();
  /// Makes closing the connection checkpoint the log and delete it.
  void foldLogOnClose();
  [[nodiscard]] std::unexpected<Error> lastError() const;

 private:
  std::unique_ptr<sqlite3, Close> handle_;
};

[[nodiscard]] std::string_view columnOf(sqlite3_stmt* statement, int number);

}  // namespace agentd::store
