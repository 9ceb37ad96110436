// base/ has what the other folders share: results, the log, files and thread primitives. It knows
// neither MPLS nor SNMP and uses no other folder. An expected failure is returned as a Result.
#pragma once

#include <fmt/core.h>

#include <string>
#include <system_error>
#include <tl/expected.hpp>
#include <utility>

namespace agentd {

/// Why something failed, in words an operator can act on.
struct Error {
  std::string message;
  int code = 0;  ///< errno if the system gave one; negative codes are a module's own
};

template <class T = void>
using Result = tl::expected<T, Error>;

template <class... Args>
[[nodiscard]] tl::unexpected<Error> failure(fmt::format_string<Args...> format, Args&&... args) {
  return tl::unexpected(Error{fmt::format(format, std::forward<Args>(args)...)});
}

[[nodiscard]] inline std::string describeErrno(int code) {
  return std::generic_category().message(code);
}

/// Makes a failure whose message ends with the text of the errno `code`.
template <class... Args>
[[nodiscard]] tl::unexpected<Error> systemFailure(int code, fmt::format_string<Args...> format,
                                                  Args&&... args) {
  return tl::unexpected(
      Error{fmt::format(format, std::forward<Args>(args)...) + ": " + describeErrno(code), code});
}

template <class T, class E>
[[nodiscard]] tl::unexpected<E> passOn(const tl::expected<T, E>& failed) {
  return tl::unexpected(failed.error());
}

}  // namespace agentd
