#pragma once

#include <absl/functional/function_ref.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "ftn.h"
#include "route_mirror.h"

namespace agentd::dataplane {

/// Answers the tables' questions about FTN rules, and about where each LSP comes from.
class FtnView final : public Part, public model::ObservedFtn {
 public:
  FtnView(const State& state, const Ftn& ftn, const RouteMirror& mirror)
      : state_(state), ftn_(ftn), mirror_(mirror) {}

  void start() override;
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;

  std::uint64_t repairs() const { return ftn_.repairs(); }
  /// These two are as in Dataplane.
  std::uint64_t ldpChanges() const { return ldpChanges_; }
  void setLdpFecs(LdpFecs fecs) { ldpFecs_ = std::move(fecs); }

  const HeadEndRoutes& routes() const override { return state_.headEndRoutes; }
  const model::OrderedSet<std::pair<IfIndex, model::FtnIndex>>& listedRoutes() const override {
    return mirror_.listed();
  }
  bool countsRoutes() const override { return mirror_.countsAny(); }
  const model::OrderedMap<IfIndex, model::LinkName>& lists() const override;
  std::string reasonOf(const model::FtnMappingKey& key) const override;
  model::LspOrigin originOf(const model::XcKey& key) const override;
  Clock::time_point rulesChanged() const override {
    return std::max(rulesChanged_, mirror_.changed());
  }
  Clock::time_point listsChanged() const override {
    return std::max(listsChanged_, mirror_.changed());
  }
  std::optional<model::SegmentCounters> countersOf(const model::FtnMappingKey& key) const;

 private:
  using SomePrefixes = model::OrderedSet<model::Prefix>;

  /// Adds the prefixes of a cross-connect's routes whose protocol `counts`, until there are two.
  void addPrefixes(const model::Index& xc, absl::FunctionRef<bool(std::uint8_t)> counts,
                   SomePrefixes& found) const;
  model::LspOrigin originOfHeadEnd(const model::Index& xc) const;
  std::optional<model::Prefix> fecOf(Label label, const kernel::Route& route) const;

  const State& state_;
  const Ftn& ftn_;
  const RouteMirror& mirror_;
  Clock::time_point rulesChanged_;
  Clock::time_point listsChanged_;
  /// Made when asked for, with the mirror's number of changes at that time.
  mutable model::OrderedMap<IfIndex, model::LinkName> lists_;
  mutable std::optional<std::uint64_t> listedAt_;
  LdpFecs ldpFecs_;
  std::uint64_t ldpChanges_ = 0;
};

}  // namespace agentd::dataplane
