#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "kernel/ip_routing.h"

namespace agentd::test {

/// Policy routing in memory.
class FakeIpRouting final : public kernel::IpRouting {
 public:
  /// Makes the next poll tell everything, as to a daemon that has just started.
  void reopen() {
    state_.isComplete = false;
    for (const auto& [key, kept] : state_.labelled) delta_.labelled.insert(key);
  }
  /// What another program does to a route that pushes labels.
  void setLabelled(const kernel::IpRouteKey& key, const std::optional<kernel::Route>& route) {
    state_.labelled.erase(key);
    if (route) state_.labelled[key] = {*route};
    delta_.labelled.insert(key);
  }
  void refuseRules(bool refuses) { refusesRules_ = refuses; }
  [[nodiscard]] const std::vector<kernel::PolicyRule>& rules() const { return rules_; }

  kernel::IpDelta poll() override {
    delta_.ownRoutes = !std::exchange(state_.isComplete, true);
    return std::exchange(delta_, {});
  }
  [[nodiscard]] bool isReading() const override { return !state_.isComplete; }
  [[nodiscard]] const kernel::IpState& state() const override { return state_; }
  Result<> setRoute(const kernel::IpRouteKey& key, const kernel::Route* route) override {
    state_.own.erase(key);
    if (route != nullptr) state_.own[key] = {*route};
    return {};
  }
  Result<kernel::PolicyRules> readRules() override {
    return kernel::PolicyRules{rules_, {{4, 0}, {16, 0}}, {}};
  }
  Result<> addRule(const kernel::PolicyRule& rule) override {
    if (refusesRules_) return failure("no memory");
    rules_.insert(
        std::ranges::upper_bound(rules_, rule.priority, {}, &kernel::PolicyRule::priority), rule);
    return {};
  }
  Result<> deleteRule(const kernel::PolicyRule& rule) override {
    const auto found = std::ranges::find(rules_, rule);
    if (found == rules_.end()) return failure("there is no such rule");
    rules_.erase(found);
    return {};
  }
  bool matchesDscp() override { return true; }
  Result<> setDscpTags(std::span<const kernel::DscpTag> /*tags*/) override {
    return failure("it needs no tags");
  }

 private:
  kernel::IpState state_;
  kernel::IpDelta delta_;
  std::vector<kernel::PolicyRule> rules_;
  bool refusesRules_ = false;
};

}  // namespace agentd::test
