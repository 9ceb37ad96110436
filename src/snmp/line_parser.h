// Declarations shared by the parsers of snmpd.conf lines.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "agent_settings.h"
#include "engine_identity.h"
#include "line_words.h"

namespace agentd::snmp {

/// The settings so far, and what later lines need to know of earlier ones.
struct ParseState {
  /// An SNMPv3 sink whose user may be on a later line.
  struct SinkUser {
    UserId id;
    User given;  ///< the keys that the sink's own line has
    SecurityLevel level{};
  };

  AgentSettings settings;
  std::multimap<int, std::string> warnings;  ///< by line
  std::map<std::string_view, int> lineOf;    ///< the latest line with each single-valued keyword
  std::string trapCommunity = "public";
  std::optional<int> unusedTrapCommunity;  ///< the number of a "trapcommunity" line not yet used
  std::vector<SinkUser> sinkUsers;
};

/// The longest name of a user, group or view.
inline constexpr size_t kLongestName = 32;
/// The prefix of the generated names of groups and views.
inline constexpr char kOwnName = '\1';
/// The built-in views, which need no "view" line.
inline constexpr std::string_view kEverything = "_all_";
[[nodiscard]] inline bool isNoView(std::string_view name) {
  return name == "none" || name == "_none_";
}

// Each of these parses one line, and throws LineError if it is invalid.
void parseCommunityLine(LineWords& words, ParseState& state);
void parseCom2secLine(LineWords& words, ParseState& state);
void parseUserRightsLine(LineWords& words, ParseState& state);
void parseGroupLine(LineWords& words, ParseState& state);
void parseViewLine(LineWords& words, ParseState& state);
void parseAccessLine(LineWords& words, ParseState& state);
void parseAuthAccessLine(LineWords& words, ParseState& state);
void parseCreateUserLine(LineWords& words, ParseState& state);
void parseSinkLine(LineWords& words, ParseState& state);
void parseSinkSessionLine(LineWords& words, ParseState& state);
void parseTrapCommunityLine(LineWords& words, ParseState& state);

// These check the lines against each other, once all have been read.
void checkTrapCommunity(ParseState& state);
void checkSinkUsers(ParseState& state);
void checkAccess(ParseState& state);

[[nodiscard]] std::optional<SecurityLevel> securityLevelOf(std::string_view word);
/// Net-SNMP's number for the name of a protocol.
[[nodiscard]] std::optional<int> authenticationProtocolOf(const std::string& word);
[[nodiscard]] std::optional<int> privacyProtocolOf(const std::string& word);
[[nodiscard]] bool isPassPhrase(std::string_view word);
inline constexpr std::string_view kEngineIdWords = "an engine ID of 5 to 32 octets, in hexadecimal";
[[nodiscard]] std::optional<std::string> engineIdOf(std::string_view word);

/// Takes one word and returns its sources in `family`. AF_UNSPEC means every family that fits.
[[nodiscard]] std::vector<Source> takeSources(LineWords& words, int family);
[[nodiscard]] std::vector<Source> allSources(int family);
/// Whether every request that `later` matches is matched by `earlier`.
[[nodiscard]] bool covers(const Source& earlier, const Source& later);
[[nodiscard]] std::string masked(std::string octets, std::string_view mask);

}  // namespace agentd::snmp
