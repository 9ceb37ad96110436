// Checks the access lines against each other, after each has been parsed.
#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <utility>

#include "line_parser.h"

namespace agentd::snmp {
namespace {

/// Finds the entries that no request can use.
class AccessChecker {
 public:
  explicit AccessChecker(ParseState& state) : state_(state), vacm_(state.settings.vacm) {}

  void run() {
    for (const auto& [grantee, rights] : vacm_.rights) checkRights(grantee, rights);
    for (const auto& [member, group] : vacm_.groups) checkMember(member, group);
    for (const Community& community : state_.settings.communities) checkCommunity(community);
    for (const auto& [id, user] : state_.settings.users) checkUser(id, user);
    for (const auto& [name, subtrees] : vacm_.views) {
      if (!usedViews_.contains(name) && !name.starts_with(kOwnName) && name != kEverything)
        warn(subtrees.begin()->second.line, fmt::format("no line grants the view {:?}", name));
    }
  }

 private:
  static bool appliesTo(const Vacm::Grantee& grantee, const Vacm::Member& member,
                        const Vacm::Name& group) {
    return grantee.group == group.text &&
           (grantee.model == member.model ||
            (grantee.model == SecurityModel::any &&
             (member.model == SecurityModel::usm || grantee.level == SecurityLevel::noAuth)));
  }

  void warn(int line, std::string text) {
    if (!state_.warnings.contains(line)) state_.warnings.emplace(line, std::move(text));
  }

  void checkRights(const Vacm::Grantee& grantee, const Vacm::Rights& rights) {
    const bool hasMember =
        std::any_of(vacm_.groups.begin(), vacm_.groups.end(),
                    [&](const auto& each) { return appliesTo(grantee, each.first, each.second); });
    for (const std::optional<Vacm::Name>& view : {rights.read, rights.write}) {
      if (!view || isNoView(view->text)) continue;
      if (!vacm_.views.contains(view->text)) {
        const std::string reason =
            fmt::format(R"(no "view" line defines {:?}; for no access, write "none")", view->text);
        // Many files deny writing by naming an undefined view, so that is only a warning.
        if (!rights.read || !vacm_.views.contains(rights.read->text))
          throw LineError(view->line, reason);
        warn(view->line, reason);
      }
      usedViews_.insert(view->text);
      if (!hasMember) warn(view->line, "the group has no member that the line applies to");
    }
  }

  void checkMember(const Vacm::Member& member, const Vacm::Name& group) {
    std::optional<SecurityLevel> needed;
    for (const auto& [grantee, rights] : vacm_.rights) {
      if (appliesTo(grantee, member, group) && (rights.read || rights.write))
        needed = std::max(needed.value_or(grantee.level), grantee.level);
    }
    if (!needed) return warn(group.line, "no line lets this name read or write");
    const AgentSettings& settings = state_.settings;
    if (member.model != SecurityModel::usm) {
      if (std::none_of(
              settings.communities.begin(), settings.communities.end(),
              [&](const Community& it) { return it.securityName == member.securityName; }) &&
          !member.securityName.starts_with(kOwnName))
        warn(group.line, R"(no "com2sec" line has this security name)");
      return;
    }
    // A user with -e may belong to the daemon's own engine, whose ID is not known yet.
    const auto user =
        std::find_if(settings.users.begin(), settings.users.end(),
                     [&](const auto& it) { return it.first.name == member.securityName; });
    if (user == settings.users.end()) {
      warn(group.line, fmt::format(R"(no "createUser" line makes {:?})", member.securityName));
    } else if (user->second.highestLevel() < *needed) {
      warn(user->second.line, "the user has no key for the security level that its rights need");
    }
  }

  void checkCommunity(const Community& community) {
    const std::vector<Community>& all = state_.settings.communities;
    if (community.source.denies) {
      if (std::none_of(all.begin(), all.end(), [&](const Community& other) {
            return other.secret == community.secret && other.line > community.line &&
                   !other.source.denies;
          }))
        warn(community.line, "a source with ! is only shut out, and no later line lets others in");
    } else if (!vacm_.groups.contains({SecurityModel::v1, community.securityName}) &&
               !vacm_.groups.contains({SecurityModel::v2c, community.securityName})) {
      warn(community.line, R"(no "group" line has this security name)");
    }
  }

  void checkUser(const UserId& id, const User& user) {
    const std::vector<SinkSettings>& sinks = state_.settings.sinks;
    if (!vacm_.groups.contains({SecurityModel::usm, id.name}) &&
        std::none_of(sinks.begin(), sinks.end(),
                     [&](const SinkSettings& sink) { return sink.user == id; }))
      warn(user.line, R"(the user has no rights and no sink: add a "rouser" or "rwuser" line)");
  }

  ParseState& state_;
  const Vacm& vacm_;
  std::set<std::string> usedViews_;
};

}  // namespace

void checkAccess(ParseState& state) {
  for (const std::uint32_t root : {0U, 1U, 2U})
    state.settings.vacm.views[std::string(kEverything)][{root}] = {};
  AccessChecker(state).run();
}

}  // namespace agentd::snmp
