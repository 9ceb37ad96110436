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

/// A fault in one of snmpd.conf's lines. It never leaves the parser.
class LineError : public std::runtime_error {
 public:
  LineError(int line, const std::string& reason) : std::runtime_error(reason), line_(line) {}

  [[nodiscard]] int line() const { return line_; }

 private:
  int line_;
};

/// The values of one of snmpd.conf's lines, with that file's quotes, backslashes and comments.
/// Whatever could be read in two ways throws LineError. Any word may be a secret, so a message
/// names a word by its place in the line and never repeats it.
class LineWords {
 public:
  explicit LineWords(const AgentLine& line);

  [[nodiscard]] int line() const { return line_; }
  [[nodiscard]] std::string_view keyword() const { return keyword_; }
  [[nodiscard]] bool atEnd() const { return next_ == words_.size(); }
  [[nodiscard]] bool hasComment() const { return comment_.has_value(); }
  [[nodiscard]] bool seesOption() const { return !atEnd() && words_[next_].starts_with('-'); }

  /// Takes the next word if it is exactly `option`.
  bool accept(std::string_view option);
  /// The next word, which may be empty.
  const std::string& takeAny(std::string_view expected);
  /// The next word, of 1 to `longest` octets.
  const std::string& take(std::string_view expected, size_t longest = 255);
  /// A secret that may be left out. One that begins with # would be mistaken for a comment.
  std::optional<std::string> takeOptionalSecret(std::string_view expected);
  std::int32_t takeNumber(std::int32_t low, std::int32_t high);
  /// An OID in numbers.
  Oid takeOid();
  void expectEnd() const;

  /// Throws for the word that was taken last.
  [[noreturn]] void reject(std::string_view expected) const;
  [[noreturn]] void refuse(const std::string& reason) const { throw LineError(line_, reason); }

 private:
  [[nodiscard]] std::string cutWord(std::string_view& rest) const;

  int line_;
  std::string_view keyword_;
  std::vector<std::string> words_;
  std::optional<std::string> comment_;  ///< what follows the #
  size_t next_ = 0;
};

[[nodiscard]] std::string lowerCase(std::string_view word);
/// Hexadecimal digits in pairs, with or without 0x.
[[nodiscard]] std::optional<std::string> parseHex(std::string_view word);
/// With 0x.
[[nodiscard]] std::string hexadecimal(std::string_view octets);
[[nodiscard]] std::optional<std::int32_t> parseInteger(std::string_view word);
/// `word` as Net-SNMP's own parsers read it back.
[[nodiscard]] std::string quotedForLibrary(std::string_view word);

}  // namespace agentd::snmp
