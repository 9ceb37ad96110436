#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "datapath/counters.h"
#include "rule_changes.h"

namespace agentd::dataplane {

/// Makes the kernel hold an FtnPlan, a few writes at a time. What is new is written before what is
/// old is removed, and eBPF entries before their routes, so that no packet is lost or uncounted.
class FtnWriter {
 public:
  /// What the kernel has refused.
  struct Problems {
    std::map<TargetFamily, Error> routes;
    std::string rules;
    std::string tags;
    model::OrderedSet<kernel::FtnCounter> uncounted;
  };

  FtnWriter(const State& state, const FtnLists& lists, const TargetPlans& targets,
            kernel::IpRouting& ip, EntryWriter& entries)
      : state_(state), lists_(lists), targets_(targets), ip_(ip), entries_(entries) {}

  /// Drops the writes that are left, and works out those for the present lists and targets.
  void begin();
  /// Returns whether writes are left. The targets must not have changed since begin().
  bool writeSome();
  bool isWriting() const { return !writes_.empty(); }

  /// Has the next begin() try the refused routes again.
  void forgetRefusals() { found_.routes.clear(); }
  /// Has it write all eBPF entries again.
  void doubtEntries() {
    for (auto& [key, entry] : written_) entry = {};
  }
  void noteTagsDisturbed() { tags_.reset(); }

  /// As they were when the last plan had been written; nothing before the first.
  const std::optional<Problems>& problems() const { return problems_; }
  bool lacksRoom(const model::FtnMappingKey& key) const { return plan_.withoutRoom.contains(key); }
  /// Whether the kernel may hold anything of an earlier plan.
  bool hasWritten() const {
    return !problems_ || isWriting() || !plan_.rules.empty() || !state_.ip.own.empty();
  }

 private:
  void addEntryWrites();
  /// For the tables that are due.
  void addRouteWrites(absl::FunctionRef<bool(std::uint32_t)> isDue);
  void addTagWrite(const kernel::PolicyRules& present);
  void addRuleWrites(const kernel::PolicyRules& present);
  void addRemovals();
  void writeRule(const RuleChange& change);
  void writeRoute(const kernel::IpRouteKey& key, const TargetPlans::value_type* target);

  const State& state_;
  const FtnLists& lists_;
  const TargetPlans& targets_;
  kernel::IpRouting& ip_;
  EntryWriter& entries_;
  FtnPlan plan_;
  std::deque<std::function<void()>> writes_;
  bool mustReplan_ = false;
  /// These two are what has been written. The tags are not known at the start.
  decltype(FtnPlan::entries) written_;
  std::optional<std::vector<kernel::DscpTag>> tags_;
  Problems found_;
  std::optional<Problems> problems_;
};

}  // namespace agentd::dataplane
