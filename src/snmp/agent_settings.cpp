// The keywords that a standalone agent accepts, and the parsers of single-valued lines.
#include "agent_settings.h"

#include <algorithm>
#include <array>
#include <utility>

#include "line_parser.h"

namespace agentd::snmp {
namespace {

/// This is more bindings than any datagram holds, yet few enough to look up without a stall.
constexpr std::int32_t kMostBulkResponses = 10000;

template <size_t Longest>
std::string wholeText(const AgentLine& line) {
  if (line.values.size() > Longest)
    throw LineError(line.number, std::format("the text has more than {} characters", Longest));
  return line.values;
}

/// Turns a parser of words into a parser of a whole line.
template <std::string (*Take)(LineWords&)>
std::string fromWords(const AgentLine& line) {
  LineWords words(line);
  std::string value = Take(words);
  words.expectEnd();
  return value;
}

std::string takeServices(LineWords& words) { return std::to_string(words.takeNumber(0, 127)); }

std::string takeObjectId(LineWords& words) {
  const Oid id = words.takeOid();
  if (id.size() < 2 || (id[0] < 2 && id[1] > 39)) words.reject("an OID that SNMP can carry");
  return dotted(id);
}

std::string takeBulkLimit(LineWords& words) {
  const std::int32_t limit = words.takeNumber(-1, INT32_MAX);
  return std::to_string(limit < 0 ? kMostBulkResponses : std::min(limit, kMostBulkResponses));
}

std::string takeTrapSwitch(LineWords& words) {
  constexpr std::string_view kExpected = "1 or enable, or 2 or disable";
  const std::string word = lowerCase(words.take(kExpected));
  if (word == "1" || word == "enable") return "1";
  if (word != "2" && word != "disable") words.reject(kExpected);
  return "2";
}

std::string takeAgentAddress(LineWords& words) {
  const std::string& host = words.take("an IPv4 address");
  if (parseIpAddress(host).value_or("").size() != 4 && !isHostName(host))
    words.reject("an IPv4 address or a host name");
  return host;
}

std::string takeExactEngineId(LineWords& words) {
  const std::string& word = words.take(kEngineIdWords);
  const bool isHex = word.starts_with("0x") || word.starts_with("0X");
  const std::string octets = isHex ? engineIdOf(word).value_or("") : word;
  if (octets.size() < kShortestEngineId || octets.size() > kLongestEngineId)
    words.reject(kEngineIdWords);
  return hexadecimal(octets);
}

std::string takeEngineIdType(LineWords& words) { return std::to_string(words.takeNumber(1, 3)); }

std::string takeEngineLink(LineWords& words) {
  const std::string& link = words.take("the name of a link", 15);
  if (link.starts_with('#') || link.find(' ') != std::string::npos)
    words.reject("the name of a link");
  return link;
}

/// A keyword has `addEntry` or `valueOf`. None runs a command, loads code or reads another file.
struct Keyword {
  std::string_view name;
  void (*addEntry)(LineWords&, ParseState&) = nullptr;
  std::string (*valueOf)(const AgentLine&) = nullptr;
};

constexpr auto kKeywords = std::to_array<Keyword>({
    {"rocommunity", parseCommunityLine},
    {"rwcommunity", parseCommunityLine},
    {"rocommunity6", parseCommunityLine},
    {"rwcommunity6", parseCommunityLine},
    {"authcommunity", parseCommunityLine},
    {"com2sec", parseCom2secLine},
    {"com2sec6", parseCom2secLine},
    {"com2secunix", parseCom2secLine},
    {"createuser", parseCreateUserLine},
    {"rouser", parseUserRightsLine},
    {"rwuser", parseUserRightsLine},
    {"authuser", parseUserRightsLine},
    {"authgroup", parseUserRightsLine},
    {"group", parseGroupLine},
    {"view", parseViewLine},
    {"access", parseAccessLine},
    {"setaccess", parseAccessLine},
    {"authaccess", parseAuthAccessLine},
    {"trapsink", parseSinkLine},
    {"trap2sink", parseSinkLine},
    {"informsink", parseSinkLine},
    {"trapsess", parseSinkSessionLine},
    {"trapcommunity", parseTrapCommunityLine},
    {"authtrapenable", nullptr, fromWords<takeTrapSwitch>},
    {"v1trapaddress", nullptr, fromWords<takeAgentAddress>},
    {"engineid", nullptr, wholeText<kLongestEngineId - 5>},
    {"exactengineid", nullptr, fromWords<takeExactEngineId>},
    {"engineidtype", nullptr, fromWords<takeEngineIdType>},
    {"engineidnic", nullptr, fromWords<takeEngineLink>},
    {"sysname", nullptr, wholeText<255>},
    {"sysdescr", nullptr, wholeText<255>},
    {"syslocation", nullptr, wholeText<255>},
    {"syscontact", nullptr, wholeText<255>},
    {"sysservices", nullptr, fromWords<takeServices>},
    {"sysobjectid", nullptr, fromWords<takeObjectId>},
    {"maxgetbulkrepeats", nullptr, fromWords<takeBulkLimit>},
    {"maxgetbulkresponses", nullptr, fromWords<takeBulkLimit>},
});

void parseAgentLine(const AgentLine& line, ParseState& state) {
  const Keyword& keyword = *std::ranges::find(kKeywords, line.keyword, &Keyword::name);
  if (keyword.valueOf != nullptr) {
    state.settings.scalars[line.keyword] = keyword.valueOf(line);
    if (const int earlier = std::exchange(state.lineOf[line.keyword], line.number))
      state.warnings.emplace(earlier, std::format("line {} overrides this one", line.number));
    return;
  }
  LineWords words(line);
  keyword.addEntry(words, state);
  words.expectEnd();
}

/// Refuses conflicting engine ID lines. Net-SNMP would silently let their order decide.
void gatherEngineLines(ParseState& state) {
  auto& scalars = state.settings.scalars;
  const bool usesLink = scalars.contains("engineidtype") && scalars["engineidtype"] == "3";
  std::optional<int> chosen;
  for (const std::string_view keyword : {"exactengineid", "engineid", "engineidtype"}) {
    if (!scalars.contains(keyword)) continue;
    const int line = state.lineOf[keyword];
    if (chosen) {
      throw LineError(std::max(*chosen, line),
                      std::format("line {} makes the engine ID already", std::min(*chosen, line)));
    }
    chosen = line;
  }
  if (scalars.contains("engineidnic") && !usesLink)
    state.warnings.emplace(state.lineOf["engineidnic"],
                           R"(it has no effect without "engineIDType 3")");
  for (const std::string_view keyword :
       {"engineidnic", "engineidtype", "engineid", "exactengineid"}) {
    if (const auto value = scalars.extract(keyword))
      state.settings.engineLines += std::format("{} {}\n", keyword, value.mapped());
  }
}

}  // namespace

std::span<const std::string_view> agentKeywords() {
  static constexpr auto kNames = [] {
    std::array<std::string_view, kKeywords.size()> names;
    std::ranges::transform(kKeywords, names.begin(), &Keyword::name);
    return names;
  }();
  return kNames;
}

Result<AgentSettings> parseAgentLines(const StandaloneSetup& setup) try {
  ParseState state;
  for (const AgentLine& line : setup.lines) parseAgentLine(line, state);
  checkTrapCommunity(state);
  checkSinkUsers(state);
  checkAccess(state);
  gatherEngineLines(state);
  AgentSettings& settings = state.settings;
  if (const auto address = settings.scalars.extract("v1trapaddress"))
    settings.v1AgentAddress = address.mapped();
  for (const auto& [line, text] : state.warnings)
    settings.warnings.push_back(std::format("{}:{}: {}", setup.file, line, text));
  return std::move(settings);
} catch (const LineError& error) {
  return failure("{}:{}: {}", setup.file, error.line, error.what());
}

}  // namespace agentd::snmp
