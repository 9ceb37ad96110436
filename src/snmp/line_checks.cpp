#include "line_checks.h"

#include <fmt/format.h>

#include <map>

#include "net_snmp.h"

namespace agentd::snmp {
namespace {

/// As the library splits them, with quotes and escapes.
std::vector<std::string> wordsOf(const AgentLine& line) {
  std::vector<std::string> words;
  std::string word(line.values.size() + 1, '\0');
  for (const char* rest = line.values.c_str(); rest != nullptr;) {
    rest = copy_nword_const(rest, word.data(), static_cast<int>(word.size()));
    words.emplace_back(word.c_str());
  }
  return words;
}

bool isOneOf(const std::string& word, std::initializer_list<const char*> choices) {
  return std::any_of(choices.begin(), choices.end(),
                     [&](const char* choice) { return ::strcasecmp(word.c_str(), choice) == 0; });
}

bool isMadeOf(std::string_view word, std::string_view characters) {
  return !word.empty() && word.find_first_not_of(characters) == std::string_view::npos;
}

/// What the value of an option of "trapsess" should be, if it is not that.
std::optional<std::string_view> faultOf(char option, const std::string& value) {
  const auto unless = [](bool sound, std::string_view wanted) {
    return sound ? std::nullopt : std::optional(wanted);
  };
  const std::string_view digits = std::string_view(value).substr(value.starts_with("0x") ? 2 : 0);
  switch (option) {
    case 'v': return unless(isOneOf(value, {"1", "2c", "3"}), "1, 2c or 3");
    case 'l':
      return unless(
          isOneOf(value, {"noAuthNoPriv", "noauth", "authNoPriv", "auth", "authPriv", "priv"}),
          "noAuthNoPriv, authNoPriv or authPriv");
    case 'a':
      return unless(
          isOneOf(value, {"MD5", "SHA", "SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512"}),
          "a protocol such as SHA-256");
    case 'x':
      return unless(isOneOf(value, {"DES", "AES", "AES-128", "AES-192", "AES-256"}),
                    "a protocol such as AES");
    case 'A':
    case 'X':
      return unless(value.size() >= USM_LENGTH_P_MIN, "a passphrase of at least 8 characters");
    case 'e':
    case 'E':
      return unless(isMadeOf(digits, "0123456789abcdefABCDEF") && digits.size() % 2 == 0 &&
                        digits.size() >= 10 && digits.size() <= 64,
                    "an engine ID of 5 to 32 octets, in hexadecimal");
    case 'r':
    case 't': return unless(isMadeOf(value, "0123456789") && value.size() < 6, "a whole number");
    case 'C': return unless(value == "i", "i, for informs");
    default: return unless(!value.empty(), "a name");
  }
}

/// The options of a "trapsess" line. The library would pass over a bad one and all after it, and it
/// knows others that open files or change its settings.
Result<std::map<char, std::string>> optionsOfSink(const StandaloneSetup& setup,
                                                  const AgentLine& line) {
  const std::vector<std::string> words = wordsOf(line);
  std::map<char, std::string> options;
  auto word = words.begin();
  for (; word != words.end() && word->starts_with('-'); ++word) {
    const char option = word->c_str()[1];
    if (std::string_view("vculaAxXeEnrtC").find(option) == std::string_view::npos)
      return failure(
          "expected -v, -c, -u, -l, -a, -A, -x, -X, -e, -E, -n, -r, -t or -Ci, found {:?}", *word);
    const bool isApart = word->size() == 2 && word + 1 != words.end();
    const std::string& value = options[option] = isApart ? *++word : word->substr(2);
    if (const auto wanted = faultOf(option, value))
      return failure("-{} must be followed by {}", option, *wanted);
  }
  if (words.end() - word != 1) return failure("expected one address after the options");
  if (!options.contains('v')) return failure("the sink needs a version: -v 2c, say");
  const char needed = options['v'] == "3" ? 'u' : 'c';
  if (!options.contains(needed))
    return failure("a sink of version {} needs -{}", options['v'], needed);
  if (needed != 'u' || options.contains('e')) return options;
  if (options.contains('C'))
    return failure(
        "SNMPv3 informs need -e with the receiver's engine ID: Net-SNMP would ask for it, and "
        "answer no request while the receiver is down");
  const auto makesUser = [&](const AgentLine& other) {
    return other.keyword == "createuser" && wordsOf(other).front() == options['u'];
  };
  if (std::any_of(setup.lines.begin(), setup.lines.end(), makesUser)) return options;
  return failure("the sink needs a \"createUser\" line for {:?}, or -e with an engine ID",
                 options['u']);
}

/// The name on a "rouser", "rwuser" or "authuser" line.
std::optional<std::string> userOf(const AgentLine& line) {
  if (!line.keyword.ends_with("user") || line.keyword == "createuser") return std::nullopt;
  const std::vector<std::string> words = wordsOf(line);
  size_t place = line.keyword == "authuser" ? 1 : 0;
  if (place < words.size() && words[place] == "-s") place += 2;
  return place < words.size() ? std::optional(words[place]) : std::nullopt;
}

/// The library gives a user's rights to a group, whose name it makes thus from the user's.
std::string groupOf(const std::string& user) {
  constexpr size_t kLongest = 28;
  std::string group = user.substr(0, kLongest);
  std::replace_if(
      group.begin(), group.end(), [](unsigned char each) { return std::isalnum(each) == 0; }, '_');
  return group;
}

}  // namespace

Result<> checkLines(const StandaloneSetup& setup) {
  std::map<std::string, std::string> usersByGroup;
  for (const AgentLine& line : setup.lines) {
    const auto refuseLine = [&](std::string_view why) {
      return failure("{}:{}: {}", setup.file, line.number, why);
    };
    if (line.keyword == "trapsess") {
      if (const auto options = optionsOfSink(setup, line); !options)
        return refuseLine(options.error().message);
    }
    const std::optional<std::string> user = userOf(line);
    if (!user) continue;
    if (user->starts_with("comm") && isMadeOf(user->substr(4), "0123456789"))
      return refuseLine(
          fmt::format("Net-SNMP has the name {:?} for a community: choose another", *user));
    if (const std::string& first = usersByGroup.try_emplace(groupOf(*user), *user).first->second;
        first != *user) {
      return refuseLine(
          fmt::format("Net-SNMP would give {:?} the rights of {:?}: the names must differ in a "
                      "letter or digit among their first 28 characters",
                      *user, first));
    }
  }
  return {};
}

bool usesV3(const StandaloneSetup& setup) {
  return std::any_of(setup.lines.begin(), setup.lines.end(), [&](const AgentLine& line) {
    if (line.keyword != "trapsess") return line.keyword == "createuser";
    const auto options = optionsOfSink(setup, line);
    return options && options->at('v') == "3";
  });
}

}  // namespace agentd::snmp
