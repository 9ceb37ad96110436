// The settings of a standalone agent, as plain values.
//
// The lines have snmpd.conf's syntax, but Net-SNMP never sees them: its parsers skip unexpected
// words, truncate secrets and crash on some lines. They are parsed here instead, and an ambiguous
// line is refused. Settings that were parsed can always be applied.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/result.h"
#include "endpoint.h"
#include "snmp/session.h"

namespace agentd::snmp {

/// The numbers are those of RFC 3411.
enum class SecurityModel : std::uint8_t { any = 0, v1 = 1, v2c = 2, usm = 3 };
enum class SecurityLevel : std::uint8_t { noAuth = 1, auth = 2, priv = 3 };

/// Where the requests of a community may come from.
struct Source {
  int family = AF_INET;
  bool denies = false;
  std::string host{};  ///< an address, a name or a socket's path; empty for all of the family
  std::string mask{};  ///< in octets
};

/// The first community entry that matches a request is the one that applies.
struct Community {
  int line = 0;
  std::string secret;
  Source source;
  std::string securityName;
};

struct Key {
  enum class Kind : std::uint8_t { phrase, master, localised };

  int protocol = 0;  ///< Net-SNMP's number
  Kind kind = Kind::phrase;
  std::string octets{};

  bool operator==(const Key&) const = default;
};

struct UserId {
  std::string engine;  ///< empty: the daemon's own
  std::string name;

  auto operator<=>(const UserId&) const = default;
};

struct User {
  int line = 0;
  std::optional<Key> authentication{};
  std::optional<Key> privacy{};

  bool hasKeysOf(const User& other) const {
    return authentication == other.authentication && privacy == other.privacy;
  }
  SecurityLevel highestLevel() const {
    if (privacy) return SecurityLevel::priv;
    return authentication ? SecurityLevel::auth : SecurityLevel::noAuth;
  }
};

/// The VACM tables of RFC 3415. A line such as "rocommunity" expands to an entry in each table. The
/// generated names begin with a control character, so they cannot clash with configured names.
struct Vacm {
  struct Member {
    SecurityModel model{};
    std::string securityName;

    auto operator<=>(const Member&) const = default;
  };
  struct Grantee {
    std::string group;
    SecurityModel model{};
    SecurityLevel level{};

    auto operator<=>(const Grantee&) const = default;
  };
  /// The name of a group or a view, and the line that gives it.
  struct Name {
    int line = 0;
    std::string text;
  };
  /// A missing view is inherited from the next lower security level, or else from model "any".
  struct Rights {
    std::optional<Name> read;
    std::optional<Name> write;
    bool isReadOnly = false;  ///< set by "rouser": no write view is inherited from a lower level
  };
  struct Subtree {
    int line = 0;
    bool included = true;
    std::string mask{};
  };

  std::map<Member, Name> groups;
  std::map<Grantee, Rights> rights;
  std::map<std::string, std::map<Oid, Subtree>> views;
};

struct SinkSettings {
  std::string text;  ///< its address as written
  Endpoint address;
  std::optional<Endpoint> source{};
  SecurityModel model = SecurityModel::v2c;
  bool informs = false;
  std::string community{};
  UserId user{};
  SecurityLevel level = SecurityLevel::noAuth;
  std::string context{};
  std::string contextEngine{};
  std::int32_t retries = 5;
  std::int32_t timeoutSeconds = 1;

  bool operator==(const SinkSettings&) const = default;
};

struct AgentSettings {
  std::vector<Community> communities;
  std::map<UserId, User> users;
  Vacm vacm;
  std::vector<SinkSettings> sinks;
  std::string v1AgentAddress;  ///< an address or a name; empty: one of the machine's
  /// The system group's values and the engine's limits, by keyword, in the library's syntax.
  std::map<std::string_view, std::string> scalars;
  /// The lines that make the engine's ID, in the library's syntax.
  std::string engineLines;
  /// Warnings about valid lines that have no effect. Each names its file and line.
  std::vector<std::string> warnings;

  bool usesV3() const { return !users.empty(); }
};

/// An error names the file and the line.
[[nodiscard]] Result<AgentSettings> parseAgentLines(const StandaloneSetup& setup);

}  // namespace agentd::snmp
