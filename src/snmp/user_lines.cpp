// createUser [-e ENGINE] NAME [AUTHENTICATION KEY [PRIVACY [KEY]]]

#include <algorithm>
#include <initializer_list>

#include "line_parser.h"
#include "net_snmp.h"

namespace agentd::snmp {
namespace {

/// A pass phrase, or -m or -l and a key in hexadecimal of `shortest` to `longest` octets.
Key takeKey(LineWords& words, int protocol, size_t shortest, size_t longest) {
  const bool isMaster = words.accept("-m");
  if (!isMaster && !words.accept("-l")) {
    const std::string& phrase = words.take("the passphrase");
    if (!isPassPhrase(phrase)) words.reject("a passphrase of at least 8 characters");
    return {protocol, Key::Kind::phrase, phrase};
  }
  const std::optional<std::string> key = parseHex(words.take("the key"));
  if (!key || key->size() < shortest || key->size() > longest) {
    words.reject(shortest == longest
                     ? std::format("a key of {} octets, in hexadecimal", shortest)
                     : std::format("a key of {} to {} octets, in hexadecimal", shortest, longest));
  }
  return {protocol, isMaster ? Key::Kind::master : Key::Kind::localised, *key};
}

/// Matches whole names only. Net-SNMP accepts any prefix, and would read SHA-3 as SHA-384.
bool isAmong(const std::string& word, std::initializer_list<std::string_view> names) {
  std::string plain = lowerCase(word);
  std::erase(plain, '-');
  return std::find(names.begin(), names.end(), plain) != names.end();
}

size_t keySizeOf(int authenticationProtocol) {
  return static_cast<size_t>(sc_get_proper_auth_length_bytype(authenticationProtocol));
}

Key takeAuthentication(LineWords& words) {
  constexpr std::string_view kExpected = "an authentication protocol, such as SHA-256";
  const std::optional<int> protocol = authenticationProtocolOf(words.take(kExpected));
  if (!protocol) words.reject(kExpected);
  return takeKey(words, *protocol, keySizeOf(*protocol), keySizeOf(*protocol));
}

/// If the line gives no privacy key, the authentication key is used.
Key takePrivacy(LineWords& words, const Key& authentication) {
  constexpr std::string_view kExpected =
      "a privacy protocol, such as AES; a passphrase with spaces needs quotes";
  const std::optional<int> protocol = privacyProtocolOf(words.take(kExpected));
  if (!protocol) words.reject(kExpected);
  const size_t hashSize = keySizeOf(authentication.protocol);
  // DES takes its initial vector from the key too.
  const size_t needed =
      static_cast<size_t>(sc_get_priv_alg_bytype(static_cast<u_int>(*protocol))->proper_length) *
      (*protocol == USM_CREATE_USER_PRIV_DES ? 2 : 1);
  if (words.atEnd()) {
    static_cast<void>(words.takeOptionalSecret("the privacy passphrase"));
    if (authentication.kind == Key::Kind::localised && hashSize < needed)
      words.refuse(
          "the authentication key is too short for this privacy protocol: give it its own");
    return {*protocol, authentication.kind, authentication.octets};
  }
  Key key = takeKey(words, *protocol, std::min(needed, hashSize), std::max(needed, hashSize));
  if (key.kind == Key::Kind::master && key.octets.size() != hashSize)
    words.reject(std::format("a key of {} octets, in hexadecimal", hashSize));
  if (key.kind == Key::Kind::localised && key.octets.size() < needed)
    words.reject(std::format("a key of at least {} octets, in hexadecimal", needed));
  return key;
}

}  // namespace

std::optional<SecurityLevel> securityLevelOf(std::string_view word) {
  const std::string name = lowerCase(word);
  if (name == "noauth" || name == "noauthnopriv") return SecurityLevel::noAuth;
  if (name == "auth" || name == "authnopriv") return SecurityLevel::auth;
  if (name == "priv" || name == "authpriv") return SecurityLevel::priv;
  return std::nullopt;
}

std::optional<int> authenticationProtocolOf(const std::string& word) {
  if (!isAmong(word, {"default", "md5", "sha", "sha1", "sha224", "sha256", "sha384", "sha512"}))
    return std::nullopt;
  const int protocol = usm_lookup_auth_type(word == "default" ? "MD5" : word.c_str());
  return protocol > NETSNMP_USMAUTH_NOAUTH ? std::optional(protocol) : std::nullopt;
}

std::optional<int> privacyProtocolOf(const std::string& word) {
  if (!isAmong(word, {"default", "des", "aes", "aes128", "aes192", "aes256", "aes192c", "aes256c"}))
    return std::nullopt;
  const int protocol = usm_lookup_priv_type(word == "default" ? "DES" : word.c_str());
  return protocol > USM_CREATE_USER_PRIV_NONE ? std::optional(protocol) : std::nullopt;
}

bool isPassPhrase(std::string_view word) { return word.size() >= USM_LENGTH_P_MIN; }

std::optional<std::string> engineIdOf(std::string_view word) {
  std::optional<std::string> octets = parseHex(word);
  const bool fits =
      octets && octets->size() >= kShortestEngineId && octets->size() <= kLongestEngineId;
  return fits ? octets : std::nullopt;
}

void parseCreateUserLine(LineWords& words, ParseState& state) {
  words.accept("-M");  // -M makes Net-SNMP keep the master key, which has no effect here
  UserId id;
  if (words.accept("-e")) {
    id.engine = engineIdOf(words.take("the engine ID")).value_or("");
    if (id.engine.empty()) words.reject(kEngineIdWords);
  }
  id.name = words.take("the name of the user", kLongestName);
  if (id.name.starts_with('-')) words.reject("-e or the name of the user");
  User user{words.line()};
  if (!words.atEnd() && !words.accept("NOAUTH")) user.authentication = takeAuthentication(words);
  if (!words.accept("NOPRIV") && user.authentication && !words.atEnd())
    user.privacy = takePrivacy(words, *user.authentication);
  const User& held = state.settings.users.try_emplace(id, user).first->second;
  if (!held.hasKeysOf(user))
    words.refuse(std::format("line {} gives this user other keys", held.line));
}

}  // namespace agentd::snmp
