#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "base/descriptor.h"
#include "base/result.h"
#include "connection.h"
#include "disk.h"
#include "format.h"
#include "reading.h"

namespace agentd::store {

/// Records by table name and key. A record without a value is a deletion.
using Batch = std::map<std::pair<std::string, std::string>, std::optional<std::string>>;

/// One SQLite file of records, each with a checksum, since SQLite has none of its own. The file is
/// made at the first write, so a full or read-only disk does not keep the daemon from starting.
class Database {
 public:
  enum class Sync : bool { never, always };

  Database(std::string path, Sync sync) : path_(std::move(path)), sync_(sync) {}
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database() { static_cast<void>(close()); }  // a failure here is no worse than a crash

  /// Reads all records. Any error, including the visitor's, names the file and the remedy. An
  /// existing file must be read before it is written.
  [[nodiscard]] Result<> readAll(Visitor visit);
  [[nodiscard]] Result<> write(const Batch& batch, const Moment& peer);
  /// Leaves the database file self-contained, without a log.
  [[nodiscard]] Result<> close();
  /// Fails if someone else has removed, replaced or written the file or its log.
  [[nodiscard]] Result<> checkUndisturbed() const;

  const std::string& path() const { return path_; }
  bool exists() const { return isThere(path_); }
  const Reading& reading() const { return reading_; }
  const Moment& moment() const { return stamp_.own; }

 private:
  /// The states of the database file and of its log.
  using FileStates = std::array<std::optional<FileState>, 2>;

  /// A connection that is ready to write.
  struct Session {
    Connection connection;
    Connection::Statement put{};
    Connection::Statement erase{};
    Connection::Statement checksum{};
  };

  [[nodiscard]] Result<Session> connect(const std::string& path) const;
  [[nodiscard]] Result<> create();
  [[nodiscard]] Result<> begin();
  /// `stamp.sum` must be the sum from before the batch.
  [[nodiscard]] Result<> commit(Session& session, const Batch& batch, Stamp stamp);
  void updateCommitsFile();
  FileStates fileStates() const;

  std::string path_;
  Sync sync_;
  Reading reading_;
  Stamp stamp_;
  bool hasStrayLog_ = false;
  FileStates expected_;
  std::optional<Session> session_;
  Descriptor commitsFile_;
};

}  // namespace agentd::store
