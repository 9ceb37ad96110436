// The lines that say who may read and write what: communities, and the tables of RFC 3415.

#include <algorithm>
#include <utility>

#include "line_parser.h"

namespace agentd::snmp {
namespace {

struct Permissions {
  bool read = false;
  bool write = false;
};

/// "notify" grants nothing, since every sink gets every notification.
Permissions takePermissions(LineWords& words, ParseState& state) {
  constexpr std::string_view kExpected = "read, write or notify, or several with commas";
  std::string_view list = words.take(kExpected);
  Permissions permissions;
  while (!list.empty()) {
    const std::string_view type = list.substr(0, list.find_first_of(",|:"));
    if (type == "log" || type == "execute" || type == "net") {
      state.warnings.emplace(words.line(),
                             std::format("{:?} is for snmptrapd, and has no effect here", type));
    } else if (type != "read" && type != "write" && type != "notify") {
      words.reject(kExpected);
    }
    permissions.read = permissions.read || type == "read";
    permissions.write = permissions.write || type == "write";
    list.remove_prefix(std::min(type.size() + 1, list.size()));
  }
  return permissions;
}

/// A keyword that begins with "ro" or "rw" implies the permissions; an "auth" line lists them.
Permissions permissionsOfLine(LineWords& words, ParseState& state) {
  if (words.keyword().starts_with("auth")) return takePermissions(words, state);
  return {true, words.keyword().starts_with("rw")};
}

SecurityModel takeModel(LineWords& words, bool mayBeAny) {
  const std::string_view expected =
      mayBeAny ? "the security model: any, v1, v2c or usm" : "the security model: v1, v2c or usm";
  const std::string word = lowerCase(words.take(expected));
  if (word == "v1") return SecurityModel::v1;
  if (word == "v2c") return SecurityModel::v2c;
  if (word == "usm") return SecurityModel::usm;
  if (word != "any" || !mayBeAny) words.reject(expected);
  return SecurityModel::any;
}

SecurityLevel takeLevel(LineWords& words, SecurityModel model) {
  constexpr std::string_view kExpected = "the security level: noauth, auth or priv";
  const std::optional<SecurityLevel> level = securityLevelOf(words.take(kExpected));
  if (!level) words.reject(kExpected);
  if (level != SecurityLevel::noAuth && (model == SecurityModel::v1 || model == SecurityModel::v2c))
    words.reject("noauth, the only security level that a community has");
  return *level;
}

SecurityLevel takeOptionalLevel(LineWords& words, SecurityModel model) {
  if (!words.atEnd()) return takeLevel(words, model);
  const bool isCommunity = model == SecurityModel::v1 || model == SecurityModel::v2c;
  return isCommunity ? SecurityLevel::noAuth : SecurityLevel::auth;
}

void takeContext(LineWords& words, bool mayBeWildcard) {
  const std::string& context = words.takeAny("the context");
  if (!context.empty() && !(mayBeWildcard && context == "*"))
    words.reject(R"(the context "", the only one that the daemon serves)");
}

/// [OID | -V VIEW [CONTEXT]]. Returns the name of the view.
std::string takeScope(LineWords& words, Vacm& vacm) {
  if (words.atEnd()) return std::string(kEverything);
  std::string view;
  if (words.accept("-V")) {
    view = words.take("the name of a view", kLongestName);
  } else {
    const Oid subtree = words.takeOid();
    view = kOwnName + dotted(subtree);
    vacm.views[view][subtree] = {words.line()};
  }
  if (!words.atEnd()) takeContext(words, true);
  return view;
}

void joinGroup(const LineWords& words, Vacm& vacm, Vacm::Member member, const std::string& group) {
  const Vacm::Name& held =
      vacm.groups.try_emplace(std::move(member), Vacm::Name{words.line(), group}).first->second;
  if (held.text != group) {
    words.refuse(std::format(
        "line {} gives this name its rights already, and a name can be in only one group",
        held.line));
  }
}

void grant(const LineWords& words, Vacm& vacm, const Vacm::Grantee& grantee,
           Permissions permissions, const std::string& view) {
  const auto give = [&](std::optional<Vacm::Name>& slot, std::string_view verb) {
    if (slot && slot->text != view) {
      words.refuse(std::format(
          "line {} says already what they may {}: put both subtrees into one view, and name that",
          slot->line, verb));
    }
    slot = {words.line(), view};
  };
  Vacm::Rights& rights = vacm.rights[grantee];
  if (permissions.read) give(rights.read, "read");
  if (permissions.write) give(rights.write, "write");
}

std::string takeCommunity(LineWords& words) {
  constexpr size_t kLongest = 253;
  const std::string& secret = words.take("the community", kLongest);
  if (secret == "COMMUNITY") words.reject("a community of your own, not the placeholder");
  return secret;
}

/// Rejects a line whose community was left out, or was swapped with its source.
void checkOrder(const LineWords& words, std::string_view secret, const Source* source) {
  if (source != nullptr && !isHostName(source->host)) return;
  if (secret.starts_with('-') || lowerCase(secret) == "default" ||
      parseIpAddress(secret.substr(0, secret.find('/')))) {
    words.refuse(
        "the community looks like a source or an option: if it is meant, give an address or "
        "\"default\" as its source");
  }
}

void addCommunity(const LineWords& words, AgentSettings& settings, const Community& entry) {
  for (const Community& earlier : settings.communities) {
    if (earlier.secret != entry.secret || !covers(earlier.source, entry.source)) continue;
    if (earlier.source.denies == entry.source.denies &&
        (entry.source.denies || earlier.securityName == entry.securityName))
      return;
    words.refuse(std::format(
        "the line would never apply, because line {} has the same community for all of these "
        "sources: put the narrower line first, or use another community",
        earlier.line));
  }
  settings.communities.push_back(entry);
}

int familyOfKeyword(std::string_view keyword) {
  if (keyword.ends_with('6')) return AF_INET6;
  if (keyword.ends_with("unix")) return AF_UNIX;
  return keyword.starts_with("auth") ? AF_UNSPEC : AF_INET;
}

std::vector<SecurityModel> takeVersions(LineWords& words) {
  if (!words.accept("-v")) return {SecurityModel::v1, SecurityModel::v2c};
  const std::string version = lowerCase(words.take("the version"));
  if (version == "1" || version == "v1") return {SecurityModel::v1};
  if (version != "2c" && version != "v2c") words.reject("the version: 1 or 2c");
  return {SecurityModel::v2c};
}

std::string takeViewMask(LineWords& words) {
  constexpr size_t kLongest = 16;
  constexpr std::string_view kExpected = "a mask of at most 16 octets, such as ff.a0";
  std::string mask;
  while (!words.atEnd()) {
    for (std::string_view rest = words.take(kExpected); !rest.empty();) {
      std::string_view part = rest.substr(0, rest.find_first_of(".:"));
      rest.remove_prefix(std::min(part.size() + 1, rest.size()));
      if (part.starts_with("0x") || part.starts_with("0X")) part.remove_prefix(2);
      const auto octet = parseHex(part.size() == 1 ? "0" + std::string(part) : std::string(part));
      if (!octet || octet->size() != 1 || mask.size() == kLongest) words.reject(kExpected);
      mask += *octet;
    }
  }
  return mask;
}

}  // namespace

void parseCommunityLine(LineWords& words, ParseState& state) {
  Vacm& vacm = state.settings.vacm;
  const Permissions permissions = permissionsOfLine(words, state);
  const std::vector<SecurityModel> models = takeVersions(words);
  const std::string secret = takeCommunity(words);
  if (words.atEnd() && words.hasComment()) {
    words.refuse(
        "a comment stands where the source belongs, so every address would be answered: give the "
        "source, or \"default\", before the #");
  }
  const int family = familyOfKeyword(words.keyword());
  const bool hasSource = !words.atEnd();
  const std::vector<Source> sources = hasSource ? takeSources(words, family) : allSources(family);
  checkOrder(words, secret, hasSource ? sources.data() : nullptr);
  const std::string view = takeScope(words, vacm);
  // Lines with the same rights share a name, so that addCommunity() can detect redundant lines.
  const std::string name =
      std::format("{}{:d}{:d}{}{}{}", kOwnName, permissions.read, permissions.write, models.size(),
                  static_cast<int>(models.front()), view);
  for (const Source& source : sources)
    addCommunity(words, state.settings, {words.line(), secret, source, name});
  for (const SecurityModel model : models) joinGroup(words, vacm, {model, name}, name);
  grant(words, vacm, {name, SecurityModel::any, SecurityLevel::noAuth}, permissions, view);
}

void parseCom2secLine(LineWords& words, ParseState& state) {
  if (words.accept("-Cn")) takeContext(words, false);
  const std::string name = words.take("the security name", kLongestName);
  const std::vector<Source> sources = takeSources(words, familyOfKeyword(words.keyword()));
  const std::string secret = takeCommunity(words);
  checkOrder(words, secret, sources.data());
  addCommunity(words, state.settings, {words.line(), secret, sources.front(), name});
}

void parseUserRightsLine(LineWords& words, ParseState& state) {
  Vacm& vacm = state.settings.vacm;
  const bool namesGroup = words.keyword() == "authgroup";
  const Permissions permissions = permissionsOfLine(words, state);
  const SecurityModel model =
      words.accept("-s") ? takeModel(words, namesGroup) : SecurityModel::usm;
  const std::string name = words.take("the name", kLongestName);
  const SecurityLevel level = takeOptionalLevel(words, model);
  const std::string group = namesGroup ? name : std::format("{}user {}", kOwnName, name);
  if (!namesGroup) joinGroup(words, vacm, {model, name}, group);
  grant(words, vacm, {group, model, level}, permissions, takeScope(words, vacm));
  if (words.keyword() == "rouser") vacm.rights[{group, model, level}].isReadOnly = true;
}

void parseGroupLine(LineWords& words, ParseState& state) {
  const std::string group = words.take("the name of the group", kLongestName);
  const SecurityModel model = takeModel(words, false);
  joinGroup(words, state.settings.vacm, {model, words.take("the security name", kLongestName)},
            group);
}

void parseViewLine(LineWords& words, ParseState& state) {
  constexpr std::string_view kTypes = R"(the TYPE, "included" or "excluded")";
  const std::string name = words.take("the name of the view", kLongestName);
  const std::string type = lowerCase(words.take(kTypes));
  if (type != "included" && type != "excluded") words.reject(kTypes);
  const Oid root = words.takeOid();
  const Vacm::Subtree subtree{words.line(), type == "included", takeViewMask(words)};
  if (isNoView(name) && !subtree.included) return;  // that view excludes everything anyway
  if (isNoView(name) || name == kEverything)
    words.refuse(std::format("the view {:?} is built in: choose another name", name));
  const Vacm::Subtree& held =
      state.settings.vacm.views[name].try_emplace(root, subtree).first->second;
  if (held.included != subtree.included || held.mask != subtree.mask)
    words.refuse(std::format("line {} has this subtree in this view already", held.line));
}

void parseAccessLine(LineWords& words, ParseState& state) {
  Vacm::Grantee grantee{words.take("the name of the group", kLongestName)};
  takeContext(words, false);
  grantee.model = takeModel(words, true);
  grantee.level = takeLevel(words, grantee.model);
  const std::string match = lowerCase(words.take(R"("exact" or "prefix")"));
  if (match != "exact" && match != "prefix") words.reject(R"("exact" or "prefix")");
  const auto grantNext = [&](Permissions permissions, std::string_view expected) {
    grant(words, state.settings.vacm, grantee, permissions, words.take(expected, kLongestName));
  };
  if (words.keyword() == "setaccess") return grantNext(takePermissions(words, state), "the view");
  grantNext({.read = true}, "the view to read");
  grantNext({.write = true}, "the view to write");
  grantNext({}, "the view to notify");
}

void parseAuthAccessLine(LineWords& words, ParseState& state) {
  const Permissions permissions = takePermissions(words, state);
  // Net-SNMP's manual puts -s before the group, but its parser expects it after. Accept both.
  SecurityModel model = words.accept("-s") ? takeModel(words, true) : SecurityModel::any;
  const std::string group = words.take("the name of the group", kLongestName);
  if (model == SecurityModel::any && words.accept("-s")) model = takeModel(words, true);
  const std::string view = words.take("the name of a view", kLongestName);
  const SecurityLevel level = takeOptionalLevel(words, model);
  if (!words.atEnd()) takeContext(words, true);
  grant(words, state.settings.vacm, {group, model, level}, permissions, view);
}

}  // namespace agentd::snmp
