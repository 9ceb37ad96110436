#include "ftn_writer.h"

#include <algorithm>
#include <cerrno>

namespace agentd::dataplane {

namespace {

using Tables = model::OrderedSet<std::uint32_t>;

Tables tablesOf(const kernel::PolicyRules& rules) {
  Tables tables;
  for (const kernel::PolicyRule& rule : rules.own) tables.insert(rule.target);
  return tables;
}

/// Only the rules that exempt a network have a destination.
bool exemptsMore(const FtnPlan& plan, const kernel::PolicyRules& present) {
  model::OrderedSet<model::Prefix> exempt{model::Prefix{}};
  for (const kernel::PolicyRule& rule : present.own) exempt.insert(rule.destination);
  return std::ranges::any_of(plan.rules, [&](const auto& zone) {
    return std::ranges::any_of(zone.second, [&](const kernel::PolicyRule& rule) {
      return !exempt.contains(rule.destination);
    });
  });
}

}  // namespace

void FtnWriter::begin() {
  writes_.clear();
  mustReplan_ = false;
  const Result<kernel::PolicyRules> present = ip_.readRules();
  found_.rules = present ? "" : "cannot read the policy rules: " + present.error().message;
  if (!present) return;
  std::set<TargetFamily> refused;
  for (const auto& [target, error] : found_.routes) refused.insert(target);
  plan_ = planFtn(state_,
                  {lists_, targets_, refused, *present, !targets_.empty() && ip_.matchesDscp()});
  addEntryWrites();
  // A route into a table that is in use acts at once, so it must wait for any new exemption.
  const Tables waiting = exemptsMore(plan_, *present) ? tablesOf(*present) : Tables();
  addRouteWrites([&](std::uint32_t table) { return !waiting.contains(table); });
  addTagWrite(*present);
  addRuleWrites(*present);
  addRouteWrites([&](std::uint32_t table) { return waiting.contains(table); });
  addRemovals();
}

void FtnWriter::addEntryWrites() {
  for (const auto& wanted : plan_.entries) {
    const kernel::FtnEntry* present = lookUp(written_, wanted.first);
    if (present != nullptr && *present == wanted.second) continue;
    writes_.emplace_back([this, &wanted] {
      const auto& [key, entry] = wanted;
      if (entries_.writeFtnEntry(key, &entry)) {
        written_[key] = entry;
      } else {
        found_.uncounted.insert({key.list.value(), entry.rule});
      }
    });
  }
  found_.uncounted.clear();
}

void FtnWriter::addRouteWrites(absl::FunctionRef<bool(std::uint32_t)> isDue) {
  const size_t before = writes_.size();
  // This is in reverse, so that no route is there before the longer prefixes within it.
  for (auto next = plan_.routes.rbegin(); next != plan_.routes.rend(); ++next) {
    const auto& wanted = *next;
    if (!isDue(wanted.first.table)) continue;
    const kernel::KeptRoute* present = lookUp(state_.ip.own, wanted.first);
    const TargetPlans::value_type* target = wanted.second;
    if (present != nullptr &&
        (target != nullptr ? present->route == target->second.route : present->route.hops.empty()))
      continue;
    writes_.emplace_back([this, &wanted] { writeRoute(wanted.first, wanted.second); });
  }
  // After a refusal, the target's rules are passed over, which may uncover later ones.
  if (writes_.size() != before)
    writes_.emplace_back(
        [this, known = found_.routes.size()] { mustReplan_ = found_.routes.size() != known; });
}

void FtnWriter::writeRoute(const kernel::IpRouteKey& key, const TargetPlans::value_type* target) {
  if (target != nullptr && found_.routes.contains({target->first, key.prefix.address.size()}))
    return;
  const kernel::Route passesOn;
  const Result<> written = ip_.setRoute(key, target != nullptr ? &target->second.route : &passesOn);
  if (written) return;
  if (target == nullptr) {
    found_.rules =
        "the kernel refused a route that keeps out multicast: " + written.error().message;
  } else {
    found_.routes.try_emplace({target->first, key.prefix.address.size()}, written.error());
  }
}

void FtnWriter::addTagWrite(const kernel::PolicyRules& present) {
  if (!tags_ && plan_.tags.empty() && !present.useTags()) tags_.emplace();
  const auto writeTags = [this] {
    const Result<> written = ip_.setDscpTags(plan_.tags);
    found_.tags = written ? ""
                          : "before Linux 6.12 an IPv4 DSCP needs nftables, which failed: " +
                                written.error().message;
    if (written) tags_ = plan_.tags;
  };
  if (tags_ != plan_.tags) {
    writes_.emplace_back(writeTags);
  } else {
    found_.tags.clear();
  }
}

void FtnWriter::addRuleWrites(const kernel::PolicyRules& present) {
  using Rules = std::span<const kernel::PolicyRule>;
  for (const RuleZone& zone : kRuleZones) {
    const auto* wanted = lookUp(plan_.rules, zone);
    for (const RuleChange& change :
         ruleChangesFor(zone, present.own, wanted != nullptr ? Rules(*wanted) : Rules()))
      writes_.emplace_back([this, change] { writeRule(change); });
  }
}

void FtnWriter::writeRule(const RuleChange& change) {
  // Going on after a failure could leave a list without the rules that exempt packets from it.
  if (!found_.rules.empty()) return;
  const Result<> done = change.adds ? ip_.addRule(change.rule) : ip_.deleteRule(change.rule);
  // A kernel without IPv6 has no IPv6 packets to route.
  if (!done && done.error().code != EAFNOSUPPORT)
    found_.rules = std::format(
        "the kernel refused a policy rule, so packets may still follow the lists as they were: {}",
        done.error().message);
}

void FtnWriter::addRemovals() {
  // A route that passes packets on must outlast the route that covers it.
  for (const bool passesOn : {false, true}) {
    for (const auto& [key, kept] : state_.ip.own) {
      if (kept.route.hops.empty() != passesOn || plan_.routes.contains(key)) continue;
      const auto successor = plan_.routes.lower_bound({key.prefix});
      const bool moves = successor != plan_.routes.end() && successor->first.prefix == key.prefix;
      writes_.emplace_back([this, stale = key, moves] {
        if (moves && !found_.rules.empty()) return;  // no policy rule may lead to its new table yet
        if (const Result<> done = ip_.setRoute(stale, nullptr); !done)
          found_.rules = "the kernel refused to remove a route: " + done.error().message;
      });
    }
  }
  for (const auto& [key, entry] : written_) {
    if (plan_.entries.contains(key)) continue;
    writes_.emplace_back([this, stale = key] {
      static_cast<void>(entries_.writeFtnEntry(stale, nullptr));  // erasing cannot fail
      written_.erase(stale);
    });
  }
}

bool FtnWriter::writeSome() {
  constexpr int kWritesPerStep = 16;
  for (int count = 0; count < kWritesPerStep && isWriting() && !mustReplan_; ++count) {
    writes_.front()();
    writes_.pop_front();
  }
  if (mustReplan_) begin();
  if (isWriting()) return true;
  if (problems_ && !problems_->uncounted.empty() && problems_->uncounted != found_.uncounted)
    entries_.noteGap();
  problems_ = found_;
  plan_.routes.clear();
  plan_.entries.clear();
  return false;
}

}  // namespace agentd::dataplane
