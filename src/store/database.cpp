#include "database.h"

#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <filesystem>
#include <random>
#include <string_view>
#include <system_error>

namespace agentd::store {
namespace {

namespace fs = std::filesystem;

/// The result is never zero, which means "unknown" in a Stamp.
std::uint64_t randomId() {
  std::random_device random;
  return std::uniform_int_distribution<std::uint64_t>(1)(random);
}

void bindPlace(sqlite3_stmt* statement, std::string_view table, const std::string& key) {
  sqlite3_bind_text64(statement, 1, table.data(), table.size(), nullptr, SQLITE_UTF8);
  sqlite3_bind_blob64(statement, 2, key.data(), key.size(), nullptr);
}

/// Runs a statement whose parameters are bound. Returns the number that it selects, or zero.
Result<std::uint64_t> runOnce(const Connection& connection, sqlite3_stmt* statement) {
  const int status = sqlite3_step(statement);
  Result<std::uint64_t> outcome = 0;
  if (status == SQLITE_ROW) {
    outcome = static_cast<std::uint64_t>(sqlite3_column_int64(statement, 0));
  } else if (status != SQLITE_DONE) {
    outcome = connection.lastError();
  }
  sqlite3_reset(statement);
  return outcome;
}

/// Another database's log must not be replayed into this one, but may be worth recovering.
Result<> setLogAside(const std::string& path) {
  const std::string log = logOf(path);
  if (::rename(log.c_str(), (log + ".orphan").c_str()) == 0 || errno == ENOENT) return {};
  return systemFailure(errno, "cannot move {:?} aside", log);
}

}  // namespace

Database::FileStates Database::fileStates() const {
  return {FileState::of(path_), FileState::of(logOf(path_))};
}

Result<> Database::readAll(Visitor visit) {
  expected_ = fileStates();
  if (!exists()) return {};
  Result<Reading> read = readDatabase(path_, visit);
  if (read && !read->hasRecords && sync_ == Sync::always && !isThere(logOf(path_)))
    read = failure("it holds nothing, as when it is copied without {:?}", logOf(path_));
  if (read) {
    reading_ = *read;
    stamp_ = read->stamp;
    hasStrayLog_ = read->log == Reading::Log::stray;
    return {};
  }
  const bool newer = read.error().code == kNewer;
  return failure(
      "the store {:?} {}: {}. It has not been changed, and neither has any route. {}, or move it "
      "away to start without its rows, whose routes will then be removed",
      path_, newer ? "is from a newer version" : "is damaged or unreadable", read.error().message,
      newer ? "Run that version" : "Restore it from a backup with --restore");
}

Result<> Database::checkUndisturbed() const {
  const FileStates now = fileStates();
  if (now == expected_) return {};
  const size_t which = now[0] != expected_[0] ? 0 : 1;
  return failure("{:?} was {} while the daemon was running", which == 0 ? path_ : logOf(path_),
                 now.at(which) ? "replaced or changed" : "removed");
}

Result<Database::Session> Database::connect(const std::string& path) const {
  auto connection = Connection::open(path, Connection::Access::write);
  if (!connection) return passOn(connection);
  Session session{std::move(*connection)};
  Result<> ready = session.connection.execute(
      std::format("PRAGMA synchronous = {}", sync_ == Sync::always ? "FULL" : "OFF"));
  if (ready && path != path_) {
    ready = session.connection.execute(std::format(
        "PRAGMA journal_mode = OFF; PRAGMA application_id = {}; PRAGMA user_version = {};"
        "CREATE TABLE records (name TEXT NOT NULL, key BLOB NOT NULL, value BLOB NOT NULL,"
        " checksum INTEGER NOT NULL, PRIMARY KEY (name, key)) WITHOUT ROWID",
        kApplicationId, kFormat));
  }
  if (!ready) return passOn(ready);
  for (const auto& [statement, sql] :
       {std::pair(&session.put, "INSERT OR REPLACE INTO records VALUES (?, ?, ?, ?)"),
        {&session.erase, "DELETE FROM records WHERE name = ? AND key = ?"},
        {&session.checksum, "SELECT checksum FROM records WHERE name = ? AND key = ?"}}) {
    auto prepared = session.connection.prepare(sql);
    if (!prepared) return passOn(prepared);
    *statement = std::move(*prepared);
  }
  return session;
}

/// The file is renamed into place only when complete, so an empty file always means damage.
Result<> Database::create() {
  const std::string draft = path_ + ".new";
  std::error_code ignored;
  fs::remove(draft, ignored);
  fs::remove(commitsFileOf(path_), ignored);
  Result<> made = connect(draft).and_then([&](Session session) {
    session.connection.foldLogOnClose();
    return commit(session, {}, Stamp{{randomId(), 0}, {}}).and_then([&] {
      return session.connection.execute("PRAGMA journal_mode = WAL");
    });
  });
  made = made.and_then([&] { return setLogAside(path_); });
  if (!made) return made;
  if (::rename(draft.c_str(), path_.c_str()) != 0) return systemFailure(errno, "cannot name it");
  if (sync_ == Sync::never) return {};
  // Sync the new name, and also the folder's own name, since the folder may be new too.
  const fs::path folder = fs::path(path_).parent_path();
  return syncFolder(folder).and_then([&] { return syncFolder(folder / ".."); });
}

Result<> Database::begin() {
  if (session_) return {};
  if (!exists()) {
    if (auto created = create(); !created) return created;
  }
  if (hasStrayLog_) {
    if (auto moved = setLogAside(path_); !moved) return moved;
    hasStrayLog_ = false;
  }
  Stamp stamp = stamp_;
  stamp.open = true;
  if (stamp.isEarly()) stamp.own.file = randomId();
  // After a crash the run ID is kept, because the database file still has that ID.
  if (stamp.run == 0 || (!stamp_.open && !isThere(logOf(path_)))) stamp.run = randomId();
  Result<Session> session = connect(path_);
  if (!session) return passOn(session);
  // The database file itself must be marked open, or its log would be taken for a stray one. The
  // log must hold nothing else until that mark has been checkpointed.
  return session->connection.foldLog()
      .and_then([&] { return commit(*session, {}, stamp); })
      .and_then([&] { return session->connection.foldLog(); })
      .transform([&] { session_.emplace(std::move(*session)); });
}

Result<> Database::commit(Session& session, const Batch& batch, Stamp stamp) {
  Connection& connection = session.connection;
  const auto put = [&](std::string_view table, const std::string& key, const std::string& value) {
    bindPlace(session.put.get(), table, key);
    sqlite3_bind_blob64(session.put.get(), 3, value.data(), value.size(), nullptr);
    sqlite3_bind_int64(session.put.get(), 4, checksumOf(table, key, value));
    return runOnce(connection, session.put.get());
  };
  const auto writeAll = [&]() -> Result<> {
    for (const auto& [place, value] : batch) {
      const auto& [table, key] = place;
      bindPlace(session.checksum.get(), table, key);
      const Result<std::uint64_t> former = runOnce(connection, session.checksum.get());
      if (!former) return passOn(former);
      stamp.sum = stamp.sum - *former + (value ? checksumOf(table, key, *value) : 0);
      if (!value) bindPlace(session.erase.get(), table, key);
      const auto done = value ? put(table, key, *value) : runOnce(connection, session.erase.get());
      if (!done) return passOn(done);
    }
    const auto stamped = put(kStampRecord, {}, stamp.text());
    return stamped ? connection.execute("COMMIT") : passOn(stamped);
  };
  Result<> written = connection.execute("BEGIN").and_then(writeAll);
  if (written) {
    stamp_ = stamp;
  } else {
    // After some errors SQLite has rolled back by itself, and then this fails harmlessly.
    static_cast<void>(connection.execute("ROLLBACK"));
  }
  return written;
}

void Database::updateCommitsFile() {
  if (!commitsFile_)
    commitsFile_ =
        Descriptor(::open(commitsFileOf(path_).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644));
  const std::string text = std::format("{:020}\n", stamp_.own.commits);
  // If this write fails, the commits file lags, which is harmless.
  [[maybe_unused]] const ssize_t written =
      ::pwrite(commitsFile_.get(), text.data(), text.size(), 0);
}

Result<> Database::write(const Batch& batch, const Moment& peer) {
  if (auto undisturbed = checkUndisturbed(); !undisturbed) return undisturbed;
  const bool wasOpen = session_.has_value();
  const Result<> written = begin().and_then([&] {
    Stamp next = stamp_;
    ++next.own.commits;
    next.peer = peer;
    return commit(*session_, batch, next);
  });
  const FileStates now = fileStates();
  // A change is not stored if its file was deleted or replaced during the write.
  for (size_t which = 0; wasOpen && which < now.size(); ++which) {
    if (now.at(which).value_or(FileState{}).inode !=
        expected_.at(which).value_or(FileState{}).inode)
      return checkUndisturbed();
  }
  expected_ = now;
  if (!written) return failure("cannot write {:?}: {}", path_, written.error().message);
  updateCommitsFile();
  return {};
}

Result<> Database::close() {
  if (!session_) return {};
  Stamp last = stamp_;
  last.open = false;
  // If someone has replaced our files, leave the replacements alone.
  Result<> closed = checkUndisturbed()
                        .and_then([&] { return commit(*session_, {}, last); })
                        .and_then([&] { return session_->connection.foldLog(); })
                        .transform([&] { session_->connection.foldLogOnClose(); });
  session_.reset();
  return closed;
}

}  // namespace agentd::store
