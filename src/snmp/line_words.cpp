#include "line_words.h"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "endpoint.h"

namespace agentd::snmp {
namespace {

constexpr size_t kMostArcs = 128;

template <class Number>
std::optional<Number> parseWhole(std::string_view word, int base) {
  Number number = 0;
  const char* const end = word.data() + word.size();
  const auto [stop, error] = std::from_chars(word.data(), end, number, base);
  return error == std::errc{} && stop == end ? std::optional(number) : std::nullopt;
}

bool startsWithCurlyQuote(std::string_view text) {
  return text.starts_with("\u201c") || text.starts_with("\u2018") || text.starts_with("\u201e");
}

}  // namespace

LineWords::LineWords(const AgentLine& line) : line_(line.number), keyword_(line.keyword) {
  std::string_view rest = line.values;
  while (true) {
    rest.remove_prefix(std::min(rest.find_first_not_of(' '), rest.size()));
    if (rest.starts_with('#')) comment_ = rest.substr(1);
    if (rest.empty() || comment_) return;
    words_.push_back(cutWord(rest));
  }
}

std::string LineWords::cutWord(std::string_view& rest) const {
  const auto refuseWord = [&](std::string_view why) {
    refuse(std::format("word {} {}", words_.size() + 2, why));
  };
  if (startsWithCurlyQuote(rest)) refuseWord("begins with a curly quote: use a straight one");
  const bool isQuoted = rest.starts_with('"') || rest.starts_with('\'');
  const char end = isQuoted ? rest.front() : ' ';
  std::string word;
  size_t place = isQuoted ? 1 : 0;
  for (; place < rest.size() && rest[place] != end; ++place) {
    if (rest[place] == '\\') {
      if (rest.find_first_of(R"(\"' #)", place + 1) == place + 1) {
        ++place;
      } else if (!keyword_.ends_with("sink")) {  // snmpd keeps it on sink lines only
        refuseWord("has a backslash that escapes nothing: write two for one");
      }
    }
    if (std::iscntrl(static_cast<unsigned char>(rest[place])) != 0)
      refuseWord("has a control character");
    word += rest[place];
  }
  if (isQuoted && place++ == rest.size()) refuseWord("has no closing quote");
  rest.remove_prefix(place);
  if (!rest.empty() && !rest.starts_with(' ')) refuseWord("goes on after its closing quote");
  return word;
}

bool LineWords::accept(std::string_view option) {
  const bool seen = !atEnd() && words_[next_] == option;
  if (seen) ++next_;
  return seen;
}

const std::string& LineWords::takeAny(std::string_view expected) {
  if (atEnd()) refuse(std::format("the line ends before {}", expected));
  return words_[next_++];
}

const std::string& LineWords::take(std::string_view expected, size_t longest) {
  const std::string& word = takeAny(expected);
  if (word.empty() || word.size() > longest)
    reject(std::format("{}, of 1 to {} characters", expected, longest));
  return word;
}

std::optional<std::string> LineWords::takeOptionalSecret(std::string_view expected) {
  if (!atEnd()) return take(expected);
  if (comment_ && !comment_->empty() && !comment_->starts_with(' ')) {
    refuse(std::format(
        "the # may begin a comment or {}: put a space after it, or the word in quotes", expected));
  }
  return std::nullopt;
}

std::int32_t LineWords::takeNumber(std::int32_t low, std::int32_t high) {
  const std::string expected = std::format("a whole number from {} to {}", low, high);
  const std::optional<std::int32_t> number = parseInteger(takeAny(expected));
  if (!number || *number < low || *number > high) reject(expected);
  return *number;
}

Oid LineWords::takeOid() {
  constexpr std::string_view kExpected = "an OID in numbers, such as .1.3.6.1.2.1.10.166";
  std::string_view rest = takeAny(kExpected);
  // A second source address would otherwise pass for an OID.
  if (parseIpAddress(rest) && !rest.starts_with("1.3.6.")) reject(kExpected);
  if (rest.starts_with('.')) rest.remove_prefix(1);
  Oid arcs;
  do {
    const std::string_view part = rest.substr(0, rest.find('.'));
    const auto arc = arcs.empty() && part == "iso" ? 1U : parseWhole<std::uint32_t>(part, 10);
    // Net-SNMP would read a number with a leading zero as octal.
    if (!arc || (part.size() > 1 && part.starts_with('0')) || arcs.size() == kMostArcs)
      reject(kExpected);
    arcs.push_back(*arc);
    rest.remove_prefix(std::min(part.size() + 1, rest.size()));
  } while (!rest.empty());
  if (arcs.front() > 2) reject(kExpected);
  return arcs;
}

void LineWords::expectEnd() const {
  if (atEnd()) return;
  refuse(std::format(
      "word {} is one too many for {:?}: put a phrase in quotes, and a # before a comment",
      next_ + 2, keyword_));
}

void LineWords::reject(std::string_view expected) const {
  refuse(std::format("word {} must be {}", next_ + 1, expected));
}

std::string lowerCase(std::string_view word) {
  std::string lower(word);
  for (char& each : lower) each = static_cast<char>(std::tolower(static_cast<unsigned char>(each)));
  return lower;
}

std::optional<std::string> parseHex(std::string_view word) {
  if (word.starts_with("0x") || word.starts_with("0X")) word.remove_prefix(2);
  std::string octets;
  for (; word.size() >= 2; word.remove_prefix(2)) {
    const auto octet = parseWhole<std::uint8_t>(word.substr(0, 2), 16);
    if (!octet) return std::nullopt;
    octets += static_cast<char>(*octet);
  }
  return word.empty() && !octets.empty() ? std::optional(octets) : std::nullopt;
}

std::optional<std::int32_t> parseInteger(std::string_view word) {
  return parseWhole<std::int32_t>(word, 10);
}

std::string hexadecimal(std::string_view octets) {
  std::string text = "0x";
  for (const char octet : octets) text += std::format("{:02x}", static_cast<std::uint8_t>(octet));
  return text;
}

std::string quotedForLibrary(std::string_view word) {
  std::string text = "\"";
  for (const char each : word) {
    if (each == '"' || each == '\\') text += '\\';
    text += each;
  }
  return text + '"';
}

}  // namespace agentd::snmp
