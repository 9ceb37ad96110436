// Works out the steps that make a router match a file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <expected>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "change.h"
#include "provisioned.h"

namespace agentd::ctl {

/// About the bindings of one SET. More would outgrow what snmpd passes to a subagent at once.
inline constexpr size_t kBindingsPerSet = 400;

/// What must happen in one SET, so that no packet meets a state in between. Several steps may share
/// a SET, and a step may be written more than once before it is sent.
struct Step {
  int line = 0;  ///< zero if it only removes
  std::vector<std::string> removed{};
  std::vector<std::string> added{};
  size_t bindings = 0;  ///< an estimate
  Change::Writer write{};
  /// Steps of different stages share no SET. Within a SET, an agent may remove before it adds.
  int stage = 0;
};

class Difference {
 public:
  /// Sends nothing. An error names the line. `wanted` gets the router's own words for its links.
  [[nodiscard]] static Result<std::unique_ptr<Difference>> between(const Context& context,
                                                                   Lines wanted, Provisioned held);
  Difference(const Context& context, Lines wanted, Provisioned held)
      : context_(context), wanted_(std::move(wanted)), held_(std::move(held)) {}

  /// They must be taken in this order. They refer to this object.
  const std::vector<Step>& steps() const { return steps_; }
  size_t unchanged() const { return unchanged_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  using RuleLine = Line<grammar::FtnRule>;

  // difference.cpp
  [[nodiscard]] Result<> resolveLinks();
  [[nodiscard]] std::unexpected<Error> failureAt(int line, std::string_view message) const;
  /// Whether a line needs a step, given whether its words are those of `held`.
  [[nodiscard]] Result<bool> needsStep(int line, const Held& held, bool isSame);
  /// Whether --prune removes what has these words.
  [[nodiscard]] bool isPruned(const Held& held, const std::string& words);
  /// Notes that a tunnel or rule stops pointing to the LSP, and returns whether it was the last.
  [[nodiscard]] bool leaveLast(const Lsp& lsp);
  /// A changed row keeps its storage type, unless --persistent raises it.
  void addStep(Step step, const Held* held);

  // lsp_steps.cpp
  [[nodiscard]] Result<> planLsps();
  void pruneLsps();

  // tunnel_steps.cpp
  [[nodiscard]] Result<> planTunnels();
  void planNewTunnel(const Line<grammar::Tunnel>& line, const HeldTunnel* replaced);
  void planNewPaths(const Line<grammar::Tunnel>& line, const HeldTunnel& held);
  [[nodiscard]] Change::Writer removalOf(const HeldTunnel& held);
  void pruneTunnels();

  // rule_steps.cpp
  [[nodiscard]] Result<> planRules();
  [[nodiscard]] Result<> planList(std::uint32_t link, const std::vector<const RuleLine*>& lines);
  [[nodiscard]] Result<> planKeptRule(const RuleLine& line, const HeldRule& held);
  [[nodiscard]] Result<Oid> addTarget(Change& change, const grammar::FtnRule& rule) const;
  void planRemoval(const HeldRule& held);

  const Context& context_;
  Lines wanted_;
  Provisioned held_;
  std::vector<Step> steps_;
  int stage_ = 0;
  size_t unchanged_ = 0;
  std::vector<std::string> warnings_;
  std::set<std::string> wantedTunnels_;
  std::deque<std::uint32_t> ruleIndexes_;  ///< a new rule's is known once its step is written
  std::vector<const HeldRule*> outdatedRules_;
  std::vector<const HeldLsp*> outdatedLsps_;
};

}  // namespace agentd::ctl
