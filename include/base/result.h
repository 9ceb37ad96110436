// base/ has what the other folders share: results, the log, files and thread primitives. It knows
// neither MPLS nor SNMP and uses no other folder. An expected failure is returned as a Result.
#pragma once

#include <expected>
#include <format>
#include <string>
#include <system_error>
#include <utility>

namespace agentd {

/// Why something failed, in words an operator can act on.
struct Error {
  std::string message;
  int code = 0;  ///< errno if the system gave one; negative codes are a module's own
};

template <class T = void>
using Result = std::expected<T, Error>;

template <class... Args>
[[nodiscard]] std::unexpected<Error> failure(std::format_string<Args...> format, Args&&... args) {
  return std::unexpected(Error{std::format(format, std::forward<Args>(args)...)});
}

[[nodiscard]] inline std::string describeErrno(int code) {
  return std::generic_category().message(code);
}

/// Makes a failure whose message ends with the text of the errno `code`.
template <class... Args>
[[nodiscard]] std::unexpected<Error> systemFailure(int code, std::format_string<Args...> format,
                                                   Args&&... args) {
  return std::unexpected(
      Error{std::format(format, std::forward<Args>(args)...) + ": " + describeErrno(code), code});
}

template <class T, class E>
[[nodiscard]] std::unexpected<E> passOn(const std::expected<T, E>& failed) {
  return std::unexpected(failed.error());
}

}  // namespace agentd
