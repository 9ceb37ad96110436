// What the reader and the writer of a database agree on.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/checksum.h"

namespace agentd::store {

inline constexpr int kFormat = 1;
inline constexpr int kApplicationId = 0x4d504c53;  // "MPLS"
/// Error::code for a file that is sound, but not for this version to read.
inline constexpr int kNewer = -1;
/// The name of the record that holds the Stamp.
inline constexpr std::string_view kStampRecord = "commits";

[[nodiscard]] inline std::string logOf(const std::string& path) { return path + "-wal"; }
/// After damage to its log, SQLite quietly goes back to an earlier commit. So a second file bears
/// witness to the latest number. It is written afterwards and never synced: it may lag, but if it
/// is ahead, rows have been lost.
[[nodiscard]] inline std::string witnessOf(const std::string& path) { return path + "-commits"; }

[[nodiscard]] inline std::uint32_t checksumOf(std::string_view table, std::string_view key,
                                              std::string_view value) {
  return checksum(value, checksum(key, checksum(table)));
}

/// A point in the life of one database.
struct Moment {
  std::uint64_t file = 0;  ///< random, and fixed when the file is made; zero: unknown, or no file
  std::uint64_t commits = 0;

  bool operator==(const Moment&) const = default;
};

/// Goes with every commit, and shows whether a database, its log and the store's other database
/// belong together. An early stamp has only the number of commits, and its writers ignore the rest.
struct Stamp {
  Moment own;
  Moment peer;            ///< the other database, at this commit
  std::uint64_t sum = 0;  ///< of the checksums of all other records
  std::uint64_t run = 0;  ///< random, for each time that a log is begun
  bool open = false;      ///< a log may follow; if not, the file is whole by itself

  [[nodiscard]] static Stamp parse(std::string_view text);
  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool isEarly() const { return own.file == 0; }
  bool operator==(const Stamp&) const = default;
};

}  // namespace agentd::store
