// The lines that say where notifications go.

#include <algorithm>
#include <utility>

#include "line_parser.h"

namespace agentd::snmp {
namespace {

constexpr std::uint16_t kTrapPort = 162;

/// Skips the options that name entries in notification tables, which the daemon does not have.
bool skipTableOption(LineWords& words, ParseState& state) {
  for (const std::string_view option : {"-name", "-tag", "-profile"}) {
    if (!words.accept(option)) continue;
    words.take("a name");
    state.warnings.emplace(
        words.line(), std::format("{} has no effect: each sink gets every notification", option));
    return true;
  }
  return false;
}

void takeSinkAddress(LineWords& words, SinkSettings& sink) {
  sink.text = words.take("the sink's address");
  const auto address = parseEndpoint(sink.text, {.host = "localhost", .port = kTrapPort});
  if (!address || (address->port == 0 && address->family != AF_UNIX))
    words.reject("the sink's address, such as 192.0.2.9, udp6:[2001:db8::9]:162 or tcp:HOST:162");
  sink.address = *address;
}

void takeSinkSource(LineWords& words, SinkSettings& sink) {
  sink.source = parseEndpoint(words.take("the source address"), {.host = "0.0.0.0"});
  if (!sink.source || sink.source->family == AF_UNIX) words.reject("an address of this machine");
}

/// The options of a "trapsess" line by their letters, each checked when it is read.
class SessionOptions {
 public:
  SessionOptions(LineWords& words, ParseState& state) : words_(words) {
    while (words.seesOption()) {
      if (skipTableOption(words, state)) continue;
      const std::string& word = words.takeAny("an option");
      const char letter = word.c_str()[1];
      if (std::string_view("vculaAxXeEnrtC").find(letter) == std::string_view::npos)
        words.reject("-v, -c, -u, -l, -a, -A, -x, -X, -e, -E, -n, -r, -t, -Ci or the address");
      const bool isApart = word.size() == 2 && !words.atEnd();
      if (!values_.try_emplace(letter, isApart ? words.takeAny("") : word.substr(2)).second)
        words.refuse(std::format("the line has -{} twice", letter));
    }
  }

  /// Returns the option's value as parsed by `parse`, or nothing if the line lacks the option.
  template <class Parse>
  auto take(char letter, std::string_view expected, Parse parse) {
    const auto given = values_.extract(letter);
    decltype(parse(std::string())) value;
    if (given) value = parse(given.mapped());
    if (given && !value) words_.refuse(std::format("-{} must be followed by {}", letter, expected));
    return value;
  }

  std::optional<std::string> takeText(char letter, size_t longest) {
    return take(letter, std::format("1 to {} characters", longest), [&](const std::string& text) {
      return !text.empty() && text.size() <= longest ? std::optional(text) : std::nullopt;
    });
  }

  std::optional<std::int32_t> takeCount(char letter, std::int32_t low) {
    constexpr std::int32_t kMost = 99999;
    return take(letter, std::format("a whole number from {} to {}", low, kMost),
                [&](const std::string& text) {
                  const auto count = parseInteger(text);
                  return count && *count >= low && *count <= kMost ? count : std::nullopt;
                });
  }

  std::optional<Key> takeKey(char protocolLetter, char phraseLetter, std::string_view example,
                             std::optional<int> (*protocolOf)(const std::string&)) {
    const auto protocol =
        take(protocolLetter, std::format("a protocol such as {}", example), protocolOf);
    const auto phrase =
        take(phraseLetter, "a passphrase of at least 8 characters", [](const std::string& text) {
          return isPassPhrase(text) && text.size() <= 255 ? std::optional(text) : std::nullopt;
        });
    if (!phrase && !protocol) return std::nullopt;
    return Key{protocol.value_or(0), Key::Kind::phrase, phrase.value_or("")};
  }

  void refuseTheRest(std::string_view version) const {
    if (values_.empty()) return;
    words_.refuse(std::format("-{} has no meaning for a sink of version {}", values_.begin()->first,
                              version));
  }

 private:
  const LineWords& words_;
  std::map<char, std::string> values_;
};

std::optional<SecurityModel> modelOfVersion(const std::string& word) {
  const std::string version = lowerCase(word);
  if (version == "1") return SecurityModel::v1;
  if (version == "2c") return SecurityModel::v2c;
  return version == "3" ? std::optional(SecurityModel::usm) : std::nullopt;
}

void takeV3Options(const LineWords& words, SessionOptions& options, ParseState& state,
                   SinkSettings& sink) {
  const User given{words.line(), options.takeKey('a', 'A', "SHA-256", authenticationProtocolOf),
                   options.takeKey('x', 'X', "AES", privacyProtocolOf)};
  sink.level = options.take('l', "noAuthNoPriv, authNoPriv or authPriv", securityLevelOf)
                   .value_or(SecurityLevel::noAuth);
  sink.user = {options.take('e', kEngineIdWords, engineIdOf).value_or(""),
               options.takeText('u', kLongestName).value_or("")};
  sink.contextEngine = options.take('E', kEngineIdWords, engineIdOf).value_or("");
  sink.context = options.takeText('n', kLongestName).value_or("");
  options.refuseTheRest("3");
  if (sink.user.name.empty() || sink.user.name.starts_with('-'))
    words.refuse("a sink of version 3 needs -u and the name of a user");
  if (sink.informs && sink.user.engine.empty())
    words.refuse("SNMPv3 informs need -e with the receiver's engine ID");
  if (given.highestLevel() > sink.level)
    words.refuse("the sink would not use all of its keys: give -l authNoPriv or -l authPriv");
  state.sinkUsers.push_back({sink.user, given, sink.level});
}

/// Whether the key on a sink's line, which may be partly specified, matches the user's key.
bool agrees(const std::optional<Key>& given, const std::optional<Key>& held) {
  return !given || (held && (given->protocol == 0 || given->protocol == held->protocol) &&
                    (given->octets.empty() || given->octets == held->octets));
}

/// Builds the user that a sink's line implicitly defines for a remote engine.
User userOf(const ParseState::SinkUser& sink) {
  User user = sink.given;
  const auto complete = [&](std::optional<Key>& key, SecurityLevel level, char letter, int usual) {
    if (sink.level < level) return;
    if (!key || key->octets.empty())
      throw LineError(user.line, std::format("the sink's security level needs -{}", letter));
    if (key->protocol == 0) key->protocol = usual;
  };
  complete(user.authentication, SecurityLevel::auth, 'A', *authenticationProtocolOf("default"));
  complete(user.privacy, SecurityLevel::priv, 'X', *privacyProtocolOf("default"));
  return user;
}

}  // namespace

void parseSinkLine(LineWords& words, ParseState& state) {
  SinkSettings sink;
  if (words.keyword() == "trapsink") sink.model = SecurityModel::v1;
  sink.informs = words.keyword() == "informsink";
  while (words.seesOption()) {
    if (!sink.source && words.accept("-s")) {
      takeSinkSource(words, sink);
    } else if (!skipTableOption(words, state)) {
      words.takeAny("");
      words.reject(R"(-s or the sink's address; other options need "trapsess")");
    }
  }
  takeSinkAddress(words, sink);
  const std::optional<std::string> community = words.takeOptionalSecret("the community");
  if (community && parseIpAddress(*community) && isHostName(sink.text))
    words.refuse("the community looks like an address: write the sink's address first");
  if (!community) state.unusedTrapCommunity.reset();
  sink.community = community.value_or(state.trapCommunity);
  if (sink.source && sink.source->family != AF_UNSPEC) {
    if (sink.address.family == AF_UNSPEC) sink.address.family = sink.source->family;
    if (sink.address.family != sink.source->family)
      words.refuse("the source and the sink have addresses of different families");
  }
  state.settings.sinks.push_back(std::move(sink));
}

void parseSinkSessionLine(LineWords& words, ParseState& state) {
  SessionOptions options(words, state);
  SinkSettings sink;
  const auto model = options.take('v', "1, 2c or 3", modelOfVersion);
  if (words.atEnd()) words.refuse("expected one address after the options");
  takeSinkAddress(words, sink);
  if (!model) words.refuse("the sink needs a version: -v 2c, say");
  sink.model = *model;
  const auto informFlag = [](const std::string& flag) {
    return flag == "i" ? std::optional(true) : std::nullopt;
  };
  sink.informs = model != SecurityModel::v1 && options.take('C', "i, for informs", informFlag);
  sink.retries = options.takeCount('r', 0).value_or(sink.retries);
  sink.timeoutSeconds = options.takeCount('t', 1).value_or(sink.timeoutSeconds);
  if (model == SecurityModel::usm) {
    takeV3Options(words, options, state, sink);
  } else {
    const std::string_view version = model == SecurityModel::v1 ? "1" : "2c";
    sink.community = options.takeText('c', 255).value_or("");
    options.refuseTheRest(version);
    if (sink.community.empty()) words.refuse(std::format("a sink of version {} needs -c", version));
  }
  state.settings.sinks.push_back(std::move(sink));
}

void parseTrapCommunityLine(LineWords& words, ParseState& state) {
  checkTrapCommunity(state);
  state.trapCommunity = words.take("the community");
  state.unusedTrapCommunity = words.line();
}

void checkTrapCommunity(ParseState& state) {
  if (!state.unusedTrapCommunity) return;
  state.warnings.emplace(*state.unusedTrapCommunity,
                         "no sink uses this community: it holds for the sinks after it that have "
                         "none of their own");
}

void checkSinkUsers(ParseState& state) {
  std::map<UserId, User>& users = state.settings.users;
  // If two sinks share a user, the sink with more keys defines that user.
  std::ranges::stable_sort(state.sinkUsers, std::greater(), &ParseState::SinkUser::level);
  for (const ParseState::SinkUser& sink : state.sinkUsers) {
    const int line = sink.given.line;
    if (!users.contains(sink.id) && sink.id.engine.empty()) {
      throw LineError(
          line,
          std::format(R"(the sink needs a "createUser" line for {:?}, or -e with an engine ID)",
                      sink.id.name));
    }
    if (!users.contains(sink.id)) {
      // -e may name the daemon's own engine.
      const auto own = users.find({{}, sink.id.name});
      const bool hasPhrase =
          sink.given.authentication && !sink.given.authentication->octets.empty();
      users[sink.id] = own != users.end() && !hasPhrase ? own->second : userOf(sink);
    }
    const User& user = users.at(sink.id);
    if (!agrees(sink.given.authentication, user.authentication) ||
        !agrees(sink.given.privacy, user.privacy))
      throw LineError(line, std::format("line {} gives this user other keys", user.line));
    if (user.highestLevel() < sink.level) {
      throw LineError(
          line, std::format("line {} gives the user no key for this security level", user.line));
    }
  }
}

}  // namespace agentd::snmp
