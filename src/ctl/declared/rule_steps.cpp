// The steps for `ftn` lines. The most rules that are in the file's order stay where they are. Any
// other gets a new rule at its place first, and the old rule goes when all lists are complete.

#include <iterator>
#include <ranges>

#include "difference.h"
#include "ftn_rows.h"
#include "lsp_rows.h"

namespace agentd::ctl {
namespace {

/// Sets to null the rules that are on the wrong side of one that cannot be moved.
void keepAroundFixedRules(std::vector<const HeldRule*>& rules) {
  const auto sweep = [](auto&& some, auto isOnWrongSide) {
    const HeldRule* fixed = nullptr;
    for (const HeldRule*& rule : some) {
      if (rule != nullptr && !rule->keeper.empty()) {
        fixed = rule;
      } else if (rule != nullptr && fixed != nullptr && isOnWrongSide(rule, fixed)) {
        rule = nullptr;
      }
    }
  };
  sweep(rules, std::less());
  sweep(std::views::reverse(rules), std::greater());
}

/// Sets to null all but a longest run of rules that are in the order of their list.
void keepLongestOrderedRun(std::vector<const HeldRule*>& rules) {
  std::vector<size_t> ends;  // of the best run of each length
  std::vector<std::optional<size_t>> previous(rules.size());
  for (size_t place = 0; place < rules.size(); ++place) {
    if (rules[place] == nullptr) continue;
    const auto end =
        std::ranges::lower_bound(ends, rules[place], {}, [&](size_t at) { return rules[at]; });
    if (end != ends.begin()) previous[place] = *std::prev(end);
    if (end == ends.end()) {
      ends.push_back(place);
    } else {
      *end = place;
    }
  }
  std::vector<const HeldRule*> kept(rules.size());
  for (auto place = ends.empty() ? std::nullopt : std::optional(ends.back()); place;
       place = previous[*place])
    kept[*place] = rules[*place];
  rules = std::move(kept);
}

/// An entry's index names the rule before it, which an earlier step may have changed.
Result<Oid> entryOf(Change& change, const Mapping& place) {
  Client& client = change.context().client;
  const Result<Row> unmoved = client.get({mib::kMapRowStatus}, place.index());
  if (!unmoved) return passOn(unmoved);
  if (unmoved->has(mib::kMapRowStatus)) return place.index();
  return client.walk({mib::kMapRowStatus}, {place.link})
      .and_then([&](const Table& list) -> Result<Oid> {
        for (const auto& [index, row] : list) {
          if (index.back() == place.rule) return index;
        }
        return failure("another manager has taken rule {} out of its list", place.rule);
      });
}

constexpr size_t kBindingsPerRule = 24;

}  // namespace

Result<> Difference::planRules() {
  std::map<std::uint32_t, std::vector<const RuleLine*>> lists;
  std::map<std::pair<model::LinkName, std::string>, int> lines;
  for (const RuleLine& line : wanted_.rules) {
    const grammar::FtnRule& rule = line.words;
    if (const auto [rival, isNew] = lines.try_emplace({rule.link, matchTextOf(rule)}, line.number);
        !isNew)
      return failureAt(line.number, std::format("there is a rule for {} on line {} already",
                                                selectorText(rule), rival->second));
    if (const auto* name = std::get_if<std::string>(&rule.target);
        name != nullptr && !wantedTunnels_.contains(*name)) {
      const auto held = held_.tunnels.find(*name);
      const bool goes =
          context_.options.prune && held != held_.tunnels.end() && held->second.keeper.empty();
      if (goes || !held_.headEnds.contains(*name))
        return failureAt(line.number, std::format(R"(no "tunnel" line has the name {:?})", *name));
    }
    lists[context_.lfib.links().indexOf(rule.link.view()).value()].push_back(&line);
  }
  for (const auto& [link, list] : lists) {
    if (auto planned = planList(link, list); !planned) return planned;
  }
  for (const HeldRule& held : held_.rules) {
    const bool isWanted = lines.contains({held.words.link, held.words.match.text()});
    // A run that was cut short while it moved a rule has left two. The second would take the
    // traffic once the first is gone.
    const bool goes = held.isShadowed
                          ? held.keeper.empty() && (isWanted || context_.options.prune)
                          : !isWanted && held.hasLine && isPruned(held, lineOf(held.words));
    if (goes) outdatedRules_.push_back(&held);
  }
  ++stage_;
  for (const HeldRule* held : outdatedRules_) planRemoval(*held);
  return {};
}

Result<> Difference::planList(std::uint32_t link, const std::vector<const RuleLine*>& lines) {
  std::map<std::string, const HeldRule*> byMatch;
  for (const HeldRule& held : held_.rules) {
    if (held.place.link == link && !held.isShadowed) byMatch[held.words.match.text()] = &held;
  }
  std::vector<const HeldRule*> found;
  std::vector<const HeldRule*> kept;
  for (const RuleLine* line : lines) {
    const HeldRule* held = found.emplace_back(byMatch[matchTextOf(line->words)]);
    // A new target would also be that of the rule's other lists.
    const bool mayStay =
        held != nullptr && (!held->isInOtherLists || held->words.target == line->words.target);
    kept.push_back(mayStay ? held : nullptr);
  }
  keepAroundFixedRules(kept);
  keepLongestOrderedRun(kept);

  // The first lines go before the first rule that stays, or else at the end of the list.
  const auto first =
      std::ranges::find_if(kept, [](const HeldRule* held) { return held != nullptr; });
  const std::vector<Mapping>& list = held_.lists[link];
  std::uint32_t start = list.empty() ? 0 : list.back().rule;
  if (first != kept.end()) start = (*first)->place.previous;
  const std::uint32_t* previous = &ruleIndexes_.emplace_back(start);
  for (const auto& [line, old, stays] : std::views::zip(lines, found, kept)) {
    if (stays != nullptr) {
      if (auto planned = planKeptRule(*line, *stays); !planned) return planned;
      previous = &stays->place.rule;
      continue;
    }
    if (old != nullptr) {
      if (auto needed = needsStep(line->number, *old, false); !needed) return passOn(needed);
      outdatedRules_.push_back(old);
    }
    std::uint32_t* index = &ruleIndexes_.emplace_back();
    const auto write = [this, &rule = line->words, link, previous,
                        index](Change& change) -> Result<> {
      const Result<std::uint32_t> number = change.newNumber(mib::kFtnIndexNext);
      if (!number) return passOn(number);
      return addTarget(change, rule).transform([&](const Oid& pointer) {
        addRule(change, {link, *previous, *index = *number}, rule.match, pointer);
      });
    };
    addStep({line->number, {}, {lineOf(line->words)}, kBindingsPerRule, write}, old);
    previous = index;
  }
  return {};
}

Result<> Difference::planKeptRule(const RuleLine& line, const HeldRule& held) {
  const bool isSame = held.words.target == line.words.target;
  const Result<bool> isNeeded = needsStep(line.number, held, isSame);
  if (!isNeeded || !*isNeeded) return isNeeded.transform([](bool /*no*/) {});
  if (!isSame) held_.rulesOfTunnel[held.tunnel].erase(held.place.rule);
  const bool dropsLsp = !isSame && held.lsp && leaveLast(*held.lsp);
  const auto write = [this, &rule = line.words, &held, isSame,
                      dropsLsp](Change& change) -> Result<> {
    if (change.isPersistent() && !held.isPersistent) {
      change.put(mib::kFtnStorage, {held.place.rule}, 'i', mib::kNonVolatile);
      if (isSame && held.lsp && !isLocked(held.lsp->storage))
        change.put(mib::kXcStorage, held.lsp->indexOf(held.lsp->branches.front()), 'i',
                   mib::kNonVolatile);
      const Result<Oid> entry = entryOf(change, held.place);
      if (!entry) return passOn(entry);
      change.put(mib::kMapStorage, *entry, 'i', mib::kNonVolatile);
    }
    if (isSame) return {};
    if (dropsLsp) destroyLsp(change, *held.lsp);
    return addTarget(change, rule).transform([&](const Oid& pointer) {
      putTarget(change, held.place.rule, pointer);
    });
  };
  addStep({line.number, {lineOf(held.words)}, {lineOf(line.words)}, kBindingsPerRule, write},
          &held);
  return {};
}

Result<Oid> Difference::addTarget(Change& change, const grammar::FtnRule& rule) const {
  if (const auto* name = std::get_if<std::string>(&rule.target))
    return mib::kTunnelName + held_.headEnds.at(*name);
  return addPath(change, {{std::get<grammar::Branch>(rule.target)}}).transform([](const Oid& row) {
    return mib::kXcLspId + row;
  });
}

void Difference::planRemoval(const HeldRule& held) {
  const Mapping& place = held.place;
  held_.rulesOfTunnel[held.tunnel].erase(place.rule);
  std::erase_if(held_.lists[place.link],
                [&](const Mapping& one) { return held.isInOtherLists && one.rule == place.rule; });
  const bool staysElsewhere =
      held.isInOtherLists && std::ranges::any_of(held_.lists, [&](const auto& list) {
        return std::ranges::contains(list.second, place.rule, &Mapping::rule);
      });
  const bool dropsLsp = !staysElsewhere && held.lsp && leaveLast(*held.lsp);
  const auto write = [&held, staysElsewhere, dropsLsp](Change& change) -> Result<> {
    if (staysElsewhere)
      return entryOf(change, held.place).transform([&](const Oid& entry) {
        change.destroy(mib::kMapRowStatus, entry);
      });
    change.destroy(mib::kFtnRowStatus, {held.place.rule});
    if (dropsLsp) destroyLsp(change, *held.lsp);
    return {};
  };
  addStep(
      {0, {lineOf(held.words)}, {}, staysElsewhere ? kBindingsPerSet : kBindingsPerRule / 4, write},
      &held);
}

}  // namespace agentd::ctl
