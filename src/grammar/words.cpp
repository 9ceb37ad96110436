#include "grammar/words.h"

#include <algorithm>
#include <charconv>
#include <format>

namespace agentd::grammar {
namespace {

/// The length of the blank that `text` starts with, or zero. No-break spaces come from pasted text,
/// and a byte-order mark appears mid-file when two files are concatenated.
size_t blankAt(std::string_view text) {
  for (const std::string_view blank : {" ", "\t", "\v", "\f", "\u00a0", "\ufeff"}) {
    if (text.starts_with(blank)) return blank.size();
  }
  return 0;
}

}  // namespace

Words::Words(std::string_view line) : line_(line) {
  while (!line.empty() && !line.starts_with('#')) {
    size_t length = 0;
    while (length < line.size() && blankAt(line.substr(length)) == 0) ++length;
    if (length != 0) words_.push_back(line.substr(0, length));
    line.remove_prefix(length + blankAt(line.substr(length)));
  }
}

bool Words::sees(std::string_view keyword, size_t ahead) const {
  return next_ + ahead < words_.size() && isKeyword(words_[next_ + ahead], keyword);
}

std::string_view keywordIn(std::string_view word) {
  return word.substr(0, std::max<size_t>(word.find_first_of("=:,;\"'"), 1));
}

bool isKeyword(std::string_view word, std::string_view keyword) {
  return std::equal(word.begin(), word.end(), keyword.begin(), keyword.end(), [](char a, char b) {
    return a == b || (a >= 'A' && a <= 'Z' && a - 'A' == b - 'a');
  });
}

bool Words::seesNumber(size_t ahead) const {
  return next_ + ahead < words_.size() && parseNumber(words_[next_ + ahead]);
}

bool Words::accept(std::string_view keyword) {
  const bool seen = sees(keyword);
  if (seen) ++next_;
  return seen;
}

bool Words::acceptOnce(std::string_view keyword, bool wasGiven) {
  if (wasGiven && sees(keyword)) throw SyntaxError(std::format("{:?} is given twice", keyword));
  return accept(keyword);
}

std::string_view Words::take(std::string_view expected) {
  if (atEnd()) rejectNext(expected);
  return words_[next_++];
}

std::string Words::takeRest(std::string_view expected) {
  std::string_view rest = line_.substr(static_cast<size_t>(take(expected).data() - line_.data()));
  next_ = words_.size();
  std::string text;
  while (!rest.empty()) {
    const size_t blank = blankAt(rest);
    text += blank != 0 ? ' ' : rest.front();
    rest.remove_prefix(std::max<size_t>(blank, 1));
  }
  return text.erase(text.find_last_not_of(' ') + 1);
}

std::uint32_t Words::takeNumber(std::string_view expected, std::uint32_t low, std::uint32_t high) {
  const std::string wanted = std::format("{} from {} to {}", expected, low, high);
  const std::string_view word = take(wanted);
  const std::optional<std::uint32_t> number = parseNumber(word);
  if (!number || *number < low || *number > high) reject(word, wanted);
  return *number;
}

void Words::rejectNext(std::string_view expected) const {
  if (!atEnd()) reject(words_[next_], expected);
  throw SyntaxError(std::format("{:?} must be followed by {}", words_.back(), expected));
}

void Words::reject(std::string_view word, std::string_view expected) {
  throw SyntaxError(std::format("expected {}, found {:?}", expected, word));
}

Result<> forEachLine(std::string_view text, std::string_view file,
                     absl::FunctionRef<void(Words&, int line)> parse) {
  if (text.contains('\0'))
    return failure("{}: the file is UTF-16, UTF-32 or not text: save it as UTF-8", file);
  for (int line = 1; !text.empty(); ++line) {
    const size_t end = std::min(text.find_first_of("\r\n"), text.size());
    try {
      if (Words words(text.substr(0, end)); !words.atEnd()) parse(words, line);
    } catch (const SyntaxError& error) {
      return failure("{}:{}: {}", file, line, error.what());
    }
    text.remove_prefix(end);
    text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<size_t>(1, text.size()));
  }
  return {};
}

std::vector<std::string_view> split(std::string_view word, char separator) {
  std::vector<std::string_view> parts;
  for (size_t start = 0; start <= word.size(); start += parts.back().size() + 1) {
    parts.push_back(word.substr(start, word.find(separator, start) - start));
  }
  return parts;
}

std::optional<std::uint32_t> parseNumber(std::string_view word) {
  const bool hexadecimal = word.starts_with("0x") || word.starts_with("0X");
  if (hexadecimal) word.remove_prefix(2);
  std::uint32_t number = 0;
  const char* const end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, number, hexadecimal ? 16 : 10);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return number;
}

}  // namespace agentd::grammar
