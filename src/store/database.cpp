#include "database.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sqlite3.h>

#include <charconv>
#include <filesystem>

#include "base/checksum.h"
#include "base/file.h"

namespace agentd::store {
namespace {

namespace fs = std::filesystem;

constexpr int kFormat = 1;
constexpr int kApplicationId = 0x4d504c53;  // "MPLS"
/// Error::code for a store that is sound, but not for this version to read.
constexpr int kNewer = -1;
/// The record that numbers the commits, and the end of its witness's name.
constexpr const char* kCommits = "commits";

std::uint64_t numberIn(std::string_view text) {
  std::uint64_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

std::string_view column(sqlite3_stmt* statement, int number) {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, number));
  return {bytes, static_cast<size_t>(sqlite3_column_bytes(statement, number))};
}

std::uint32_t checksumOf(std::string_view table, std::string_view key, std::string_view value) {
  return checksum(value, checksum(key, checksum(table)));
}

bool isThere(const std::string& path) {
  return ::access(path.c_str(), F_OK) == 0 || errno != ENOENT;
}

std::string uriOf(const std::string& path) {
  std::string uri = "file:";
  for (const char octet : path) uri += fmt::format("%{:02x}", static_cast<std::uint8_t>(octet));
  return uri;
}

}  // namespace

void Database::Close::operator()(sqlite3* connection) const { sqlite3_close_v2(connection); }
void Database::Close::operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }

tl::unexpected<Error> Database::lastError() const {
  const int kind = sqlite3_errcode(connection_.get());
  const int code = sqlite3_system_errno(connection_.get());
  const char* message = sqlite3_errmsg(connection_.get());
  if (code != 0 && (kind == SQLITE_IOERR || kind == SQLITE_CANTOPEN)) {
    return systemFailure(code, "{}", message);
  }
  return failure("{}", message);
}

Result<> Database::execute(const std::string& sql) {
  if (sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) {
    return lastError();
  }
  return {};
}

Result<Database::Statement> Database::prepare(const char* sql) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(connection_.get(), sql, -1, &statement, nullptr) != SQLITE_OK)
    return lastError();
  return Statement(statement);
}

Result<std::string> Database::queryOne(const char* sql) {
  const auto statement = prepare(sql);
  if (!statement) return passOn(statement);
  if (sqlite3_step(statement->get()) != SQLITE_ROW) return lastError();
  return std::string(column(statement->get(), 0));
}

Result<> Database::connect(const std::string& path, bool writable) {
  connection_.reset();
  // A reader takes no lock (the folder is locked) and makes no file, so that it leaves no trace
  // and works on a read-only disk. Without a log to read, SQLite has to be told so.
  const std::string uri = uriOf(path) + (writable || isThere(path + "-wal") ? "" : "?immutable=1");
  const int mode = writable ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY;
  sqlite3* connection = nullptr;
  const int status = sqlite3_open_v2(uri.c_str(), &connection, mode | SQLITE_OPEN_URI,
                                     writable ? nullptr : "unix-none");
  connection_.reset(connection);
  if (status != SQLITE_OK) return lastError();
  if (writable && sqlite3_db_readonly(connection, "main") == 1) return failure("it is read-only");
  if (!writable) sqlite3_db_config(connection, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  // An exclusive lock keeps the log's index in our own memory rather than in another file.
  return execute(fmt::format("PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = {}",
                             sync_ == Sync::always ? "FULL" : "OFF"));
}

/// The file gets its name only when it is whole, so an empty one always means damage.
Result<> Database::create() {
  const std::string draft = path_ + ".new";
  std::error_code ignored;
  fs::remove(draft, ignored);
  fs::remove(path_ + "-" + kCommits, ignored);
  // A log whose database was moved away must not be played into the new one.
  fs::rename(path_ + "-wal", path_ + "-wal.orphan", ignored);
  Result<> made = connect(draft, true).and_then([&] {
    return execute(fmt::format(
        "PRAGMA journal_mode = OFF; PRAGMA application_id = {}; PRAGMA user_version = {};"
        "CREATE TABLE records (name TEXT NOT NULL, key BLOB NOT NULL, value BLOB NOT NULL,"
        " checksum INTEGER NOT NULL, PRIMARY KEY (name, key)) WITHOUT ROWID;"
        "PRAGMA journal_mode = WAL",
        kApplicationId, kFormat));
  });
  connection_.reset();
  if (!made) return made;
  if (::rename(draft.c_str(), path_.c_str()) != 0) return systemFailure(errno, "cannot name it");
  if (sync_ == Sync::never) return {};
  // The new name must last, and so must the folder's own, which may be new as well.
  for (const fs::path& folder :
       {fs::path(path_).parent_path(), fs::path(path_).parent_path() / ".."}) {
    const Descriptor opened(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (opened && ::fsync(opened.get()) != 0) return systemFailure(errno, "cannot sync its folder");
  }
  return {};
}

Result<> Database::checkFormat() {
  const auto application = queryOne("PRAGMA application_id");
  if (!application) return passOn(application);
  if (*application != std::to_string(kApplicationId)) return failure("it is not a store of rows");
  const auto format = queryOne("PRAGMA user_version");
  if (!format) return passOn(format);
  if (*format != std::to_string(kFormat))
    return tl::unexpected(Error{"it has format " + *format, kNewer});
  const auto structure = queryOne("PRAGMA quick_check(1)");
  if (!structure) return passOn(structure);
  if (*structure != "ok") return failure("SQLite finds {:?}", *structure);
  return {};
}

Result<> Database::scan(Visitor visit) {
  const auto statement = prepare("SELECT name, key, value, checksum FROM records");
  if (!statement) return passOn(statement);
  sqlite3_stmt* row = statement->get();
  int status = SQLITE_ROW;
  while ((status = sqlite3_step(row)) == SQLITE_ROW) {
    const std::string_view table = column(row, 0);
    const std::string_view key = column(row, 1);
    const std::string_view value = column(row, 2);
    if (sqlite3_column_int64(row, 3) != checksumOf(table, key, value)) {
      return failure("a record of {:?} fails its checksum", table);
    }
    if (table == kCommits) {
      commits_ = numberIn(value);
    } else if (const Result<> visited = visit(table, key, value); !visited) {
      return tl::unexpected(Error{visited.error().message, kNewer});
    }
  }
  if (status != SQLITE_DONE) return lastError();
  return {};
}

bool Database::exists() const { return isThere(path_); }

Result<> Database::checkWitness() const {
  const std::string witness = path_ + "-" + kCommits;
  const std::uint64_t witnessed = numberIn(readFile(witness).value_or(""));
  if (witnessed <= commits_) return {};
  return failure("its last {} changes are missing (to accept that, delete {:?})",
                 witnessed - commits_, witness);
}

void Database::updateWitness() {
  if (!witness_)
    witness_ =
        Descriptor(::open((path_ + "-" + kCommits).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644));
  const std::string text = fmt::format("{:020}\n", ++commits_);
  // If this fails, the witness lags.
  [[maybe_unused]] const ssize_t written = ::pwrite(witness_.get(), text.data(), text.size(), 0);
}

Result<> Database::readAll(Visitor visit) {
  if (!exists()) return {};
  // SQLite deletes the log beside an empty database, and that log may be all there is to rescue.
  std::error_code unknown;
  Result<> read =
      fs::file_size(path_, unknown) == 0 ? failure("it is empty") : connect(path_, false);
  read = read.and_then([&] { return checkFormat(); })
             .and_then([&] { return scan(visit); })
             .and_then([&] { return checkWitness(); });
  connection_.reset();
  if (read) return {};
  const bool newer = read.error().code == kNewer;
  return failure(
      "the store {:?} {}: {}. It has not been changed, and neither has any route. {}, or move it "
      "away to start without its rows, whose routes will then be removed",
      path_, newer ? "is from a newer version" : "is damaged or unreadable", read.error().message,
      newer ? "Run that version" : "Restore it from a backup");
}

Result<> Database::prepareToWrite() {
  if (put_) return {};
  if (!exists()) {
    if (auto created = create(); !created) return created;
  }
  if (auto connected = connect(path_, true); !connected) return connected;
  auto put = prepare("INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?)");
  if (!put) return passOn(put);
  auto erase = prepare("DELETE FROM records WHERE name = ? AND key = ?");
  if (!erase) return passOn(erase);
  put_ = std::move(*put);
  erase_ = std::move(*erase);
  return {};
}

Result<> Database::writeRecords(const Batch& batch) {
  for (const auto& [place, value] : batch) {
    const auto& [table, key] = place;
    sqlite3_stmt* statement = value ? put_.get() : erase_.get();
    sqlite3_bind_text64(statement, 1, table.data(), table.size(), nullptr, SQLITE_UTF8);
    sqlite3_bind_blob64(statement, 2, key.data(), key.size(), nullptr);
    if (value) {
      sqlite3_bind_blob64(statement, 3, value->data(), value->size(), nullptr);
      sqlite3_bind_int64(statement, 4, checksumOf(table, key, *value));
    }
    Result<> stepped = sqlite3_step(statement) == SQLITE_DONE ? Result<>() : lastError();
    sqlite3_reset(statement);
    if (!stepped) return stepped;
  }
  return {};
}

Result<> Database::write(const Batch& batch) {
  const Batch number{{{kCommits, ""}, std::to_string(commits_ + 1)}};
  const Result<> written = prepareToWrite()
                               .and_then([&] { return execute("BEGIN"); })
                               .and_then([&] { return writeRecords(batch); })
                               .and_then([&] { return writeRecords(number); })
                               .and_then([&] { return execute("COMMIT"); });
  if (written) {
    updateWitness();
    return {};
  }
  // After some errors SQLite has rolled back by itself, and then this fails harmlessly.
  if (put_) static_cast<void>(execute("ROLLBACK"));
  return failure("cannot write {:?}: {}", path_, written.error().message);
}

}  // namespace agentd::store
