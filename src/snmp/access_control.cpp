#include "access_control.h"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "library.h"
#include "line_parser.h"

namespace agentd::snmp {
namespace {

/// The library's parsers take only plain words of limited length, so it is given numbers for names.
class LibraryNames {
 public:
  const std::string& of(const std::string& name) {
    return names_.try_emplace(name, fmt::format("n{}", names_.size())).first->second;
  }

 private:
  std::map<std::string, std::string> names_;
};

std::string_view wordFor(SecurityModel model) {
  switch (model) {
    case SecurityModel::v1: return "v1";
    case SecurityModel::v2c: return "v2c";
    case SecurityModel::usm: return "usm";
    case SecurityModel::any: break;
  }
  return "any";
}

std::string_view wordFor(SecurityLevel level) {
  if (level == SecurityLevel::noAuth) return "noauth";
  return level == SecurityLevel::auth ? "auth" : "priv";
}

std::string wordsFor(const Key& key, const char* protocol) {
  if (key.kind == Key::Kind::phrase)
    return fmt::format(" {} {}", protocol, quotedForLibrary(key.octets));
  return fmt::format(" {} {} {}", protocol, key.kind == Key::Kind::master ? "-m" : "-l",
                     hexadecimal(key.octets));
}

void installUsers(const std::map<UserId, User>& users) {
  while (usmUser* user = usm_get_userList()) {
    usm_remove_user(user);
    usm_free_user(user);
  }
  for (const auto& [id, user] : users) {
    std::string words = id.engine.empty() ? "" : fmt::format("-e {} ", hexadecimal(id.engine));
    words += quotedForLibrary(id.name);
    if (const auto& key = user.authentication)
      words += wordsFor(*key, usm_lookup_auth_str(key->protocol));
    if (const auto& key = user.privacy) words += wordsFor(*key, usm_lookup_priv_str(key->protocol));
    Library::configure("createUser", words);
  }
}

void installVacm(const Vacm& vacm, LibraryNames& names) {
  for (const char* table : {"group", "access", "view"}) Library::unconfigure(table);
  for (const auto& [name, subtrees] : vacm.views) {
    for (const auto& [root, subtree] : subtrees) {
      std::string words = fmt::format("{} {} {}", names.of(name),
                                      subtree.included ? "included" : "excluded", dotted(root));
      for (const char octet : subtree.mask)
        words += fmt::format(" {:02x}", static_cast<std::uint8_t>(octet));
      Library::configure("view", words);
    }
  }
  for (const auto& [member, group] : vacm.groups) {
    const std::string& name = member.securityName;
    Library::configure(
        "group",
        fmt::format("{} {} {}", names.of(group.text), wordFor(member.model),
                    member.model == SecurityModel::usm ? quotedForLibrary(name) : names.of(name)));
  }
  const Vacm::Grantee* lower = nullptr;
  Vacm::Rights held;
  for (const auto& [grantee, rights] : vacm.rights) {
    if (lower == nullptr || lower->group != grantee.group || lower->model != grantee.model)
      held = {};
    lower = &grantee;
    if (rights.read) held.read = rights.read;
    if (rights.write) held.write = rights.write;
    if (!held.read && !held.write) continue;
    const auto viewOf = [&](const std::optional<Vacm::Name>& view) {
      return view ? names.of(view->text) : "none";
    };
    Library::configure(
        "access", fmt::format(R"({} "" {} {} exact {} {} none)", names.of(grantee.group),
                              wordFor(grantee.model), wordFor(grantee.level), viewOf(held.read),
                              viewOf(held.write)));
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
      hosts[source.host] = resolver_.watch(source.host);
  }
  hosts_ = std::move(hosts);
  followNames();
}

void AccessControl::followNames() const {
  for (const int family : {AF_INET, AF_INET6, AF_UNIX}) Library::unconfigure(keywordFor(family));
  // While a name that is to be shut out has no address, the lines after it cannot be trusted.
  std::set<std::pair<int, std::string>> inDoubt;
  for (const Community& community : communities_) {
    const Source& source = community.source;
    if (inDoubt.contains({source.family, community.secret})) continue;
    const auto install = [&](const std::string& where) {
      Library::configure(keywordFor(source.family),
                         fmt::format("{} {} {}", community.securityName, where,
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
      install(fmt::format("{}{}/{}", source.denies ? "!" : "",
                          ipAddressText(masked(octets, source.mask)), ipAddressText(source.mask)));
    }
  }
}

}  // namespace agentd::snmp
