// Checks the parsed access lines against each other, to find entries that no request can use.

#include <algorithm>
#include <set>
#include <utility>

#include "line_parser.h"

namespace agentd::snmp {
namespace {

bool appliesTo(const Vacm::Grantee& grantee, const Vacm::Member& member, const Vacm::Name& group) {
  return grantee.group == group.text &&
         (grantee.model == member.model ||
          (grantee.model == SecurityModel::any &&
           (member.model == SecurityModel::usm || grantee.level == SecurityLevel::noAuth)));
}

void warn(ParseState& state, int line, std::string text) {
  if (!state.warnings.contains(line)) state.warnings.emplace(line, std::move(text));
}

void checkRights(ParseState& state, const Vacm::Grantee& grantee, const Vacm::Rights& rights,
                 std::set<std::string>& usedViews) {
  const Vacm& vacm = state.settings.vacm;
  const bool hasMember = std::ranges::any_of(
      vacm.groups, [&](const auto& each) { return appliesTo(grantee, each.first, each.second); });
  for (const std::optional<Vacm::Name>& view : {rights.read, rights.write}) {
    if (!view || isNoView(view->text)) continue;
    if (!vacm.views.contains(view->text)) {
      const std::string reason =
          std::format(R"(no "view" line defines {:?}; for no access, write "none")", view->text);
      // Many files deny writing by naming an undefined view, so that is only a warning.
      if (!rights.read || !vacm.views.contains(rights.read->text))
        throw LineError(view->line, reason);
      warn(state, view->line, reason);
    }
    usedViews.insert(view->text);
    if (!hasMember) warn(state, view->line, "the group has no member that the line applies to");
  }
}

void checkMember(ParseState& state, const Vacm::Member& member, const Vacm::Name& group) {
  const AgentSettings& settings = state.settings;
  std::optional<SecurityLevel> needed;
  for (const auto& [grantee, rights] : settings.vacm.rights) {
    if (appliesTo(grantee, member, group) && (rights.read || rights.write))
      needed = std::max(needed.value_or(grantee.level), grantee.level);
  }
  if (!needed) return warn(state, group.line, "no line lets this name read or write");
  if (member.model != SecurityModel::usm) {
    const std::string& name = member.securityName;
    if (std::ranges::count(settings.communities, name, &Community::securityName) == 0 &&
        !name.starts_with(kOwnName))
      warn(state, group.line, R"(no "com2sec" line has this security name)");
    return;
  }
  // A user with -e may belong to the daemon's own engine, whose ID is not known yet.
  const auto user = std::ranges::find_if(
      settings.users, [&](const auto& it) { return it.first.name == member.securityName; });
  if (user == settings.users.end()) {
    warn(state, group.line, std::format(R"(no "createUser" line makes {:?})", member.securityName));
  } else if (user->second.highestLevel() < *needed) {
    warn(state, user->second.line,
         "the user has no key for the security level that its rights need");
  }
}

void checkCommunity(ParseState& state, const Community& community) {
  const Vacm& vacm = state.settings.vacm;
  if (community.source.denies) {
    if (std::ranges::none_of(state.settings.communities, [&](const Community& other) {
          return other.secret == community.secret && other.line > community.line &&
                 !other.source.denies;
        }))
      warn(state, community.line,
           "a source with ! is only shut out, and no later line lets others in");
  } else if (!vacm.groups.contains({SecurityModel::v1, community.securityName}) &&
             !vacm.groups.contains({SecurityModel::v2c, community.securityName})) {
    warn(state, community.line, R"(no "group" line has this security name)");
  }
}

void checkUser(ParseState& state, const UserId& id, const User& user) {
  if (!state.settings.vacm.groups.contains({SecurityModel::usm, id.name}) &&
      std::ranges::count(state.settings.sinks, id, &SinkSettings::user) == 0)
    warn(state, user.line,
         R"(the user has no rights and no sink: add a "rouser" or "rwuser" line)");
}

}  // namespace

void checkAccess(ParseState& state) {
  Vacm& vacm = state.settings.vacm;
  for (const std::uint32_t root : {0U, 1U, 2U}) vacm.views[std::string(kEverything)][{root}] = {};
  std::set<std::string> usedViews;
  for (const auto& [grantee, rights] : vacm.rights) checkRights(state, grantee, rights, usedViews);
  for (const auto& [member, group] : vacm.groups) checkMember(state, member, group);
  for (const Community& community : state.settings.communities) checkCommunity(state, community);
  for (const auto& [id, user] : state.settings.users) checkUser(state, id, user);
  for (const auto& [name, subtrees] : vacm.views) {
    if (!usedViews.contains(name) && !name.starts_with(kOwnName) && name != kEverything)
      warn(state, subtrees.begin()->second.line, std::format("no line grants the view {:?}", name));
  }
}

}  // namespace agentd::snmp
