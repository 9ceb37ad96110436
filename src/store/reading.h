// Reading one database without changing it.
//
// SQLite plays any log that it finds into the file of the same name, and does without one that is
// missing. Once someone has copied files in or out, both give wrong rows. So the file's own stamp
// says whether a log belongs to it, and the sum of the checksums shows any other mixture.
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

  Stamp stamp;  ///< an early one is given its sum
  Log log = Log::none;
  bool hasRecords = false;  ///< the stamp counts as one
};

/// Visits all records but the stamp. A visitor's failure comes back with the code kNewer.
[[nodiscard]] Result<Reading> readDatabase(const std::string& path, Visitor visit);

}  // namespace agentd::store
