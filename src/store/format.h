// The on-disk format of a database. "Log" always means SQLite's write-ahead log.
#pragma once

#include <cstdint>
#include <format>
#include <sstream>
#include <string>
#include <string_view>

#include "base/checksum.h"

namespace agentd::store {

inline constexpr int kFormat = 1;
inline constexpr int kApplicationId = 0x4d504c53;  // "MPLS"
/// The Error::code for an intact file that only a newer version can read.
inline constexpr int kNewer = -1;
/// The name of the record that holds the Stamp.
inline constexpr std::string_view kStampRecord = "commits";

[[nodiscard]] inline std::string logOf(const std::string& path) { return path + "-wal"; }
/// If its log is damaged, SQLite silently falls back to an earlier commit. To detect that, a second
/// file has the latest commit count. It is written after each commit and never synced, so it may
/// lag. If it is ahead of the database, rows have been lost.
[[nodiscard]] inline std::string commitsFileOf(const std::string& path) {
  return path + "-commits";
}

[[nodiscard]] inline std::uint32_t checksumOf(std::string_view table, std::string_view key,
                                              std::string_view value) {
  return checksum(value, checksum(key, checksum(table)));
}

/// Identifies one database file at one commit.
struct Moment {
  std::uint64_t file = 0;  ///< random, and fixed when the file is made; zero: unknown, or no file
  std::uint64_t commits = 0;

  bool operator==(const Moment&) const = default;
};

/// Is written with every commit, and shows whether a database, its log and the other database
/// belong together. Early versions write only the commit count, and ignore the other fields.
struct Stamp {
  Moment own;
  Moment peer;            ///< the other database, at this commit
  std::uint64_t sum = 0;  ///< of the checksums of all other records
  std::uint64_t run = 0;  ///< random, and chosen anew whenever a log is started
  bool open = false;      ///< a log may follow; if false, the file is self-contained

  [[nodiscard]] static Stamp parse(std::string_view text) {
    Stamp stamp;
    std::istringstream(std::string(text)) >> stamp.own.commits >> stamp.own.file >>
        stamp.peer.commits >> stamp.peer.file >> stamp.sum >> stamp.run >> stamp.open;
    return stamp;
  }

  std::string text() const {
    return std::format("{} {} {} {} {} {} {:d}", own.commits, own.file, peer.commits, peer.file,
                       sum, run, open);
  }

  bool isEarly() const { return own.file == 0; }
  bool operator==(const Stamp&) const = default;
};

}  // namespace agentd::store
