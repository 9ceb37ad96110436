#include "reading.h"

#include <sqlite3.h>

#include <chrono>
#include <cstdint>
#include <ctime>
#include <optional>

#include "base/file.h"
#include "connection.h"
#include "disk.h"

namespace agentd::store {
namespace {

using Access = Connection::Access;

Result<> checkFormat(Connection& connection) {
  const auto application = connection.queryOne("PRAGMA application_id");
  if (!application) return passOn(application);
  if (*application != std::to_string(kApplicationId)) return failure("it is not a store of rows");
  const auto format = connection.queryOne("PRAGMA user_version");
  if (!format) return passOn(format);
  if (*format != std::to_string(kFormat))
    return std::unexpected(Error{"it has format " + *format, kNewer});
  const auto structure = connection.queryOne("PRAGMA quick_check(1)");
  if (!structure) return passOn(structure);
  if (*structure != "ok") return failure("SQLite finds {:?}", *structure);
  return {};
}

Result<Reading> scan(const std::string& path, Access access, Visitor visit) {
  auto connection = Connection::open(path, access);
  if (!connection) return passOn(connection);
  if (auto checked = checkFormat(*connection); !checked) return passOn(checked);
  const auto statement = connection->prepare("SELECT name, key, value, checksum FROM records");
  if (!statement) return passOn(statement);
  sqlite3_stmt* row = statement->get();
  Reading reading;
  std::uint64_t sum = 0;
  int status = SQLITE_ROW;
  while ((status = sqlite3_step(row)) == SQLITE_ROW) {
    const std::string_view table = columnOf(row, 0);
    const std::string_view key = columnOf(row, 1);
    const std::string_view value = columnOf(row, 2);
    const std::uint32_t expected = checksumOf(table, key, value);
    if (sqlite3_column_int64(row, 3) != expected)
      return failure("a record of {:?} fails its checksum", table);
    reading.hasRecords = true;
    if (table == kStampRecord) {
      reading.stamp = Stamp::parse(value);
      continue;
    }
    sum += expected;
    if (const Result<> visited = visit(table, key, value); !visited)
      return std::unexpected(Error{visited.error().message, kNewer});
  }
  if (status != SQLITE_DONE) return connection->lastError();
  if (!reading.stamp.isEarly() && reading.stamp.sum != sum) {
    return failure(
        "its records are not those of any one moment, as when it was copied while being written");
  }
  reading.stamp.sum = sum;
  return reading;
}

/// Returns nothing if the file is too damaged to read the stamp.
std::optional<Stamp> peekAtStamp(const std::string& path, Access access) {
  auto connection = Connection::open(path, access);
  if (!connection) return std::nullopt;
  const auto text =
      connection->queryOne("SELECT coalesce(max(value), '') FROM records WHERE name = 'commits'");
  return text ? std::optional(Stamp::parse(*text)) : std::nullopt;
}

std::optional<std::uint64_t> recordedCommits(const std::string& path) {
  const Result<std::string> text = readFile(commitsFileOf(path));
  return text && !text->empty() ? std::optional(Stamp::parse(*text).own.commits) : std::nullopt;
}

bool wasWrittenInThisBoot(const std::string& path) {
  timespec sinceBoot{};
  ::clock_gettime(CLOCK_BOOTTIME, &sinceBoot);
  const auto boot =
      std::chrono::system_clock::now().time_since_epoch() - std::chrono::seconds(sinceBoot.tv_sec);
  return std::chrono::nanoseconds(FileState::of(path).value_or(FileState{}).modified) > boot;
}

/// `alone` is the file's stamp without the log, and `logged` with it.
bool isLogStray(const std::string& path, const Stamp& alone, const std::optional<Stamp>& logged) {
  if (alone.open) return false;
  // A version that writes full stamps marks the database file open before it logs any change.
  if (logged ? !logged->isEarly() : !alone.isEarly()) return true;
  // With early stamps, rely on the commits file. It lags by two or more only after a power cut.
  return recordedCommits(path) == alone.own.commits && wasWrittenInThisBoot(logOf(path)) &&
         (!logged || logged->own.commits > alone.own.commits + 1);
}

Result<Reading> readWithoutLog(const std::string& path, Visitor visit) {
  Result<Reading> reading = scan(path, Access::readAlone, visit);
  if (!reading || !reading->stamp.open || recordedCommits(path) == reading->stamp.own.commits)
    return reading;
  return failure(
      "it was in use when it was copied, and its latest changes are in {:?}, which is missing (to "
      "do without them, make that an empty file)",
      logOf(path));
}

Result<Reading> readBesideLog(const std::string& path, Visitor visit) {
  const std::optional<Stamp> alone = peekAtStamp(path, Access::readAlone);
  const std::optional<Stamp> logged = peekAtStamp(path, Access::readWithLog);
  const auto ignore = [](std::string_view, std::string_view, std::string_view) {
    return Result<>();
  };
  // A file that is invalid without its log was being written, and needs the log to complete it.
  const bool stray = alone && alone != logged && isLogStray(path, *alone, logged) &&
                     scan(path, Access::readAlone, ignore);
  if (alone && alone->open && logged && !logged->isEarly() &&
      (logged->run != alone->run || logged->own.commits < alone->own.commits)) {
    return failure("it was in use when it was copied, and the log {:?} is from another time",
                   logOf(path));
  }
  Result<Reading> reading = scan(path, stray ? Access::readAlone : Access::readWithLog, visit);
  if (reading && stray) {
    reading->log = Reading::Log::stray;
  } else if (reading && (!alone || alone->own != reading->stamp.own)) {
    reading->log = Reading::Log::applied;
  }
  return reading;
}

}  // namespace

Result<Reading> readDatabase(const std::string& path, Visitor visit) {
  // SQLite deletes the log beside an empty database, and that log may be all there is to rescue.
  if (const auto file = FileState::of(path); file && file->size == 0) return failure("it is empty");
  Result<Reading> reading =
      isThere(logOf(path)) ? readBesideLog(path, visit) : readWithoutLog(path, visit);
  const std::uint64_t latest = recordedCommits(path).value_or(0);
  if (!reading || latest <= reading->stamp.own.commits) return reading;
  return failure(
      "its last {} changes are missing, as when an older copy is put in its place (to accept "
      "that, delete {:?})",
      latest - reading->stamp.own.commits, commitsFileOf(path));
}

}  // namespace agentd::store
