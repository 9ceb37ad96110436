#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "snmp/session.h"

namespace agentd::snmp {

/// An error in an snmpd.conf line. It never propagates beyond the parser.
struct LineError : std::runtime_error {
  LineError(int number, const std::string& reason) : std::runtime_error(reason), line(number) {}

  int line;
};

/// The words of one snmpd.conf line, split by that file's rules for quotes, backslashes and
/// comments. Anything ambiguous throws LineError. Any word may be a secret, so a message names a
/// word by its position and never repeats it.
class LineWords {
 public:
  explicit LineWords(const AgentLine& line);

  int line() const { return line_; }
  std::string_view keyword() const { return keyword_; }
  bool atEnd() const { return next_ == words_.size(); }
  bool hasComment() const { return comment_.has_value(); }
  bool seesOption() const { return !atEnd() && words_[next_].starts_with('-'); }

  /// Takes the next word if it is exactly `option`.
  bool accept(std::string_view option);
  /// The next word, which may be empty.
  const std::string& takeAny(std::string_view expected);
  /// The next word, of 1 to `longest` octets.
  const std::string& take(std::string_view expected, size_t longest = 255);
  /// Takes an optional secret. Refuses a comment that could be a secret beginning with #.
  std::optional<std::string> takeOptionalSecret(std::string_view expected);
  std::int32_t takeNumber(std::int32_t low, std::int32_t high);
  Oid takeOid();
  void expectEnd() const;

  /// Throws for the word that was taken last.
  [[noreturn]] void reject(std::string_view expected) const;
  [[noreturn]] void refuse(const std::string& reason) const { throw LineError(line_, reason); }

 private:
  std::string cutWord(std::string_view& rest) const;

  int line_;
  std::string_view keyword_;
  std::vector<std::string> words_;
  std::optional<std::string> comment_;  ///< what follows the #
  size_t next_ = 0;
};

[[nodiscard]] std::string lowerCase(std::string_view word);
/// Parses pairs of hexadecimal digits, with or without 0x.
[[nodiscard]] std::optional<std::string> parseHex(std::string_view word);
/// The result begins with 0x.
[[nodiscard]] std::string hexadecimal(std::string_view octets);
[[nodiscard]] std::optional<std::int32_t> parseInteger(std::string_view word);
/// Quotes `word` so that Net-SNMP's parsers read it back unchanged.
[[nodiscard]] std::string quotedForLibrary(std::string_view word);

}  // namespace agentd::snmp
