#include "access_control.h"

#include <array>
#include <set>
#include <utility>

#include "base/log.h"
#include "engine_identity.h"
#include "library.h"
#include "line_parser.h"

namespace agentd::snmp {
namespace {

/// Replaces names by numbers, since Net-SNMP's parsers take only plain words of limited length.
class LibraryNames {
 public:
  const std::string& of(const std::string& name) {
    return names_.try_emplace(name, std::format("n{}", names_.size())).first->second;
  }

 private:
  std::map<std::string, std::string> names_;
};

std::string_view wordFor(SecurityModel model) {
  constexpr std::array<std::string_view, 4> kWords{"any", "v1", "v2c", "usm"};
  return kWords.at(static_cast<size_t>(model));
}

std::string_view wordFor(SecurityLevel level) {
  if (level == SecurityLevel::noAuth) return "noauth";
  return level == SecurityLevel::auth ? "auth" : "priv";
}

std::string wordsFor(const Key& key, const char* protocol) {
  if (key.kind == Key::Kind::phrase)
    return std::format(" {} {}", protocol, quotedForLibrary(key.octets));
  return std::format(" {} {} {}", protocol, key.kind == Key::Kind::master ? "-m" : "-l",
                     hexadecimal(key.octets));
}

void installUsers(const std::map<UserId, User>& users) {
  while (usmUser* user = usm_get_userList()) {
    usm_remove_user(user);
    usm_free_user(user);
  }
  for (const auto& [id, user] : users) {
    // Net-SNMP sees these two as one user, so the later would replace the earlier.
    if (const auto own = users.find({{}, id.name});
        id.engine == localEngineId() && own != users.end()) {
      if (!own->second.hasKeysOf(user)) {
        log::warning("the keys on line {} are not used, since line {} makes the same user",
                     user.line, own->second.line);
      }
      continue;
    }
    std::string words = id.engine.empty() ? "" : std::format("-e {} ", hexadecimal(id.engine));
    words += quotedForLibrary(id.name);
    if (const auto& key = user.authentication)
      words += wordsFor(*key, usm_lookup_auth_str(key->protocol));
    if (const auto& key = user.privacy) words += wordsFor(*key, usm_lookup_priv_str(key->protocol));
    Library::configure("createUser", words);
  }
}

constexpr auto kKindsOfRequest = std::to_array<std::pair<SecurityModel, SecurityLevel>>({
    {SecurityModel::v1, SecurityLevel::noAuth},
    {SecurityModel::v2c, SecurityLevel::noAuth},
    {SecurityModel::usm, SecurityLevel::noAuth},
    {SecurityModel::usm, SecurityLevel::auth},
    {SecurityModel::usm, SecurityLevel::priv},
});

/// Net-SNMP uses only one access entry per request, so a line that grants only writing would take
/// reading away. This merges the lines: each view comes from the most specific line that has one.
Vacm::Rights rightsOf(const Vacm& vacm, const Vacm::Grantee& request) {
  Vacm::Rights held;
  for (const SecurityModel model : {SecurityModel::any, request.model}) {
    for (auto each = vacm.rights.lower_bound({request.group, model, SecurityLevel::noAuth}),
              end = vacm.rights.upper_bound({request.group, model, request.level});
         each != end; ++each) {
      const Vacm::Rights& given = each->second;
      if (given.read) held.read = given.read;
      if (given.write || given.isReadOnly) held.write = given.write;
    }
  }
  return held;
}

void installVacm(const Vacm& vacm, LibraryNames& names) {
  for (const char* table : {"group", "access", "view"}) Library::unconfigure(table);
  for (const auto& [name, subtrees] : vacm.views) {
    for (const auto& [root, subtree] : subtrees) {
      std::string words = std::format("{} {} {}", names.of(name),
                                      subtree.included ? "included" : "excluded", dotted(root));
      for (const char octet : subtree.mask)
        words += std::format(" {:02x}", static_cast<std::uint8_t>(octet));
      Library::configure("view", words);
    }
  }
  for (const auto& [member, group] : vacm.groups) {
    const std::string& name = member.securityName;
    Library::configure(
        "group",
        std::format("{} {} {}", names.of(group.text), wordFor(member.model),
                    member.model == SecurityModel::usm ? quotedForLibrary(name) : names.of(name)));
  }
  std::set<std::string> groups;
  for (const auto& [grantee, rights] : vacm.rights) groups.insert(grantee.group);
  const auto viewOf = [&](const std::optional<Vacm::Name>& view) {
    return view ? names.of(view->text) : "none";
  };
  for (const std::string& group : groups) {
    for (const auto& [model, level] : kKindsOfRequest) {
      const Vacm::Rights held = rightsOf(vacm, {group, model, level});
      if (!held.read && !held.write) continue;
      Library::configure(
          "access", std::format(R"({} "" {} {} exact {} {} none)", names.of(group), wordFor(model),
                                wordFor(level), viewOf(held.read), viewOf(held.write)));
    }
  }
}

const char* keywordFor(int family) {
  if (family == AF_UNIX) return "com2secunix";
  return family == AF_INET ? "com2sec" : "com2sec6";
}

}  // namespace

void AccessControl::apply(const AgentSettings& settings) {
  LibraryNames names;
  installUsers(settings.users);
  installVacm(settings.vacm, names);
  communities_ = settings.communities;
  decltype(hosts_) hosts;
  for (Community& community : communities_) {
    community.securityName = names.of(community.securityName);
    const Source& source = community.source;
    if (source.family != AF_UNIX && !source.host.empty())
      hosts[source.host] =
          resolver_.watch(source.host, std::format("the source on line {}", community.line));
  }
  hosts_ = std::move(hosts);
  followNames();
}

void AccessControl::followNames() const {
  for (const int family : {AF_INET, AF_INET6, AF_UNIX}) Library::unconfigure(keywordFor(family));
  // While a denied host name is unresolved, later lines might let that host in. Skip them.
  std::set<std::pair<int, std::string>> inDoubt;
  for (const Community& community : communities_) {
    const Source& source = community.source;
    if (inDoubt.contains({source.family, community.secret})) continue;
    const auto install = [&](const std::string& where) {
      Library::configure(keywordFor(source.family),
                         std::format("{} {} {}", community.securityName, where,
                                     quotedForLibrary(community.secret)));
    };
    if (source.host.empty() || source.family == AF_UNIX) {
      install(source.host.empty() ? "default" : quotedForLibrary(source.host));
      continue;
    }
    const Resolver::Host& host = *hosts_.at(source.host);
    if (source.denies && !host.isKnown()) inDoubt.emplace(source.family, community.secret);
    for (const std::string& address : host.addresses(source.family)) {
      const std::string octets = parseIpAddress(address.substr(0, address.find('%'))).value();
      install(std::format("{}{}/{}", source.denies ? "!" : "",
                          ipAddressText(masked(octets, source.mask)), ipAddressText(source.mask)));
    }
  }
}

}  // namespace agentd::snmp
