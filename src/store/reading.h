// Reads one database without changing it.
//
// SQLite replays any log that has the database's name, and ignores a missing log. Both give wrong
// rows after someone has copied files in or out. So the file's own stamp says whether a log belongs
// to it, and the sum of the checksums detects any other mix-up.
#pragma once

#include <absl/functional/function_ref.h>

#include <string>
#include <string_view>

#include "base/result.h"
#include "format.h"

namespace agentd::store {

using Visitor = absl::FunctionRef<Result<>(std::string_view table, std::string_view key,
                                           std::string_view value)>;

struct Reading {
  enum class Log {
    none,     ///< there is none, or it adds nothing
    applied,  ///< it had the latest changes
    stray,    ///< it is not this file's, and was not read
  };

  Stamp stamp;  ///< for an early stamp, `sum` is computed while reading
  Log log = Log::none;
  bool hasRecords = false;  ///< the stamp counts as one
};

/// Visits all records but the stamp. A visitor's failure comes back with the code kNewer.
[[nodiscard]] Result<Reading> readDatabase(const std::string& path, Visitor visit);

}  // namespace agentd::store
