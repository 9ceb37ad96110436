#include "connection.h"

#include <sqlite3.h>

#include <cstddef>
#include <cstdint>

namespace agentd::store {
namespace {

std::string uriOf(const std::string& path) {
  std::string uri = "file:";
  for (const char octet : path) uri += std::format("%{:02x}", static_cast<std::uint8_t>(octet));
  return uri;
}

}  // namespace

void Connection::Close::operator()(sqlite3* connection) const { sqlite3_close_v2(connection); }
void Connection::Close::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

Result<Connection> Connection::open(const std::string& path, Access access) {
  const bool writes = access == Access::write;
  const std::string uri = uriOf(path) + (access == Access::readAlone ? "?immutable=1" : "");
  const int mode = writes ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;
  sqlite3* handle = nullptr;
  const int status =
      sqlite3_open_v2(uri.c_str(), &handle, mode | SQLITE_OPEN_URI, writes ? nullptr : "unix-none");
  Connection connection;
  connection.handle_.reset(handle);
  if (status != SQLITE_OK) return connection.lastError();
  if (writes && sqlite3_db_readonly(handle, "main") == 1) return failure("it is read-only");
  sqlite3_db_config(handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  // With an exclusive lock, SQLite keeps the WAL index in memory rather than in another file.
  if (auto locked = connection.execute("PRAGMA locking_mode = EXCLUSIVE"); !locked)
    return passOn(locked);
  return connection;
}

std::unexpected<Error> Connection::lastError() const {
  const int kind = sqlite3_errcode(handle_.get());
  const int code = sqlite3_system_errno(handle_.get());
  const char* message = sqlite3_errmsg(handle_.get());
  if (code != 0 && (kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN)) {
    return systemFailure(code, "{}", message);
  }
  return failure("{}", message);
}

Result<> Connection::execute(const std::string& sql) {
  if (sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK)
    return lastError();
  return {};
}

Result<Connection::Statement> Connection::prepare(const char* sql) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(handle_.get(), sql, -1, &statement, nullptr) != SQLITE_OK)
    return lastError();
  return Statement(statement);
}

Result<std::string> Connection::queryOne(const char* sql) {
  const auto statement = prepare(sql);
  if (!statement) return passOn(statement);
  if (sqlite3_step(statement->get()) != SQLITE_ROW) return lastError();
  return std::string(columnOf(statement->get(), 0));
}

Result<> Connection::foldLog() { return execute("PRAGMA wal_checkpoint(TRUNCATE)"); }

void Connection::foldLogOnClose() {
  sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
}

std::string_view columnOf(sqlite3_stmt* statement, int number) {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, number));
  return {bytes, static_cast<size_t>(sqlite3_column_bytes(statement, number))};
}

}  // namespace agentd::store
