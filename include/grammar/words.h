#pragma once

#include <absl/functional/function_ref.h>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"

namespace agentd::grammar {

/// An error in a configuration line or a command. It never propagates beyond the parser's caller.
struct SyntaxError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The words of one line, without its comment. Each take function throws SyntaxError if the next
/// word is not what was `expected`.
class Words {
 public:
  explicit Words(std::string_view line);
  /// Wraps a command that the shell has already split. takeRest() must not be called on it.
  explicit Words(std::span<const std::string> words) : words_(words.begin(), words.end()) {}

  /// Whether the words come from a configuration line, where # may begin a comment.
  bool isLine() const { return !line_.empty(); }
  bool atEnd() const { return next_ == words_.size(); }
  size_t left() const { return words_.size() - next_; }
  /// Whether the word `ahead` places after the next is this keyword, in any case.
  bool sees(std::string_view keyword, size_t ahead = 0) const;
  bool seesNumber(size_t ahead) const;
  /// The next word; empty at the end.
  std::string_view peek() const { return atEnd() ? std::string_view() : words_[next_]; }
  /// Takes the next word if it is this keyword.
  bool accept(std::string_view keyword);
  /// As accept(), but throws if the keyword `wasGiven` before.
  bool acceptOnce(std::string_view keyword, bool wasGiven);
  std::string_view take(std::string_view expected);
  /// Takes the rest of the line, including any comment. Each blank becomes a space.
  std::string takeRest(std::string_view expected);
  std::uint32_t takeNumber(std::string_view expected, std::uint32_t low, std::uint32_t high);

  /// Throws an error that names the next word, or says that it is missing.
  [[noreturn]] void rejectNext(std::string_view expected) const;
  [[noreturn]] static void reject(std::string_view word, std::string_view expected);

 private:
  std::string_view line_;
  std::vector<std::string_view> words_;
  size_t next_ = 0;
};

/// Calls `parse` for each line that has words, with its number. A SyntaxError ends that, and is
/// returned with the file and the line.
[[nodiscard]] Result<> forEachLine(std::string_view text, std::string_view file,
                                   absl::FunctionRef<void(Words&, int line)> parse);

/// What a message may show of an unknown keyword. In rwcommunity=SECRET, the rest is a secret.
[[nodiscard]] std::string_view keywordIn(std::string_view word);
/// Whether the word is this keyword, in any case.
[[nodiscard]] bool isKeyword(std::string_view word, std::string_view keyword);

[[nodiscard]] std::vector<std::string_view> split(std::string_view word, char separator);

/// Parses a decimal number, or a hexadecimal one after 0x.
[[nodiscard]] std::optional<std::uint32_t> parseNumber(std::string_view word);

}  // namespace agentd::grammar
