#pragma once

#include <absl/functional/function_ref.h>

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "base/descriptor.h"
#include "base/result.h"

struct sqlite3;
struct sqlite3_stmt;

namespace agentd::store {

/// Values by table name and key. An empty one deletes.
using Batch = std::map<std::pair<std::string, std::string>, std::optional<std::string>>;

/// One SQLite file of records, each with a checksum, since SQLite has none of its own. The file is
/// made at the first write, so a full or read-only disk does not keep the daemon from starting.
class Database {
 public:
  enum class Sync : bool { never, always };
  using Visitor = absl::FunctionRef<Result<>(std::string_view table, std::string_view key,
                                             std::string_view value)>;

  Database(std::string path, Sync sync) : path_(std::move(path)), sync_(sync) {}

  /// Reads all records. Any failure, the visitor's too, comes back with the file and the way out.
  [[nodiscard]] Result<> readAll(Visitor visit);
  [[nodiscard]] Result<> write(const Batch& batch);
  [[nodiscard]] bool exists() const;

 private:
  struct Close {
    void operator()(sqlite3* connection) const;
    void operator()(sqlite3_stmt* statement) const;
  };
  using Connection = std::unique_ptr<sqlite3, Close>;
  using Statement = std::unique_ptr<sqlite3_stmt, Close>;

  [[nodiscard]] Result<> create();
  [[nodiscard]] Result<> connect(const std::string& path, bool writable);
  [[nodiscard]] Result<> checkFormat();
  [[nodiscard]] Result<> scan(Visitor visit);
  [[nodiscard]] Result<> prepareToWrite();
  [[nodiscard]] Result<> checkWitness() const;
  void updateWitness();
  [[nodiscard]] Result<> writeRecords(const Batch& batch);
  [[nodiscard]] Result<> execute(const std::string& sql);
  [[nodiscard]] Result<Statement> prepare(const char* sql);
  [[nodiscard]] Result<std::string> queryOne(const char* sql);
  [[nodiscard]] tl::unexpected<Error> lastError() const;

  std::string path_;
  Sync sync_;
  Connection connection_;
  Statement put_;  // both are set once the connection is ready to write
  Statement erase_;
  /// After damage to its log, SQLite quietly goes back to an earlier commit. So commits are
  /// numbered, and a second file bears witness to the latest number. That one is written afterwards
  /// and never synced: it may lag, but if it is ahead, rows have been lost.
  std::uint64_t commits_ = 0;
  Descriptor witness_;
};

}  // namespace agentd::store
