// The ingress edge: FTN rules put IP packets into LSPs.
//
//   targets       how packets enter the LSP or tunnel that a rule points to
//   ftn_plan      from the lists of rules to policy rules, routes and eBPF entries
//   ftn_writer    writes the difference, with rule_changes
//   route_mirror  the rows and counters of other programs' IP routes that push labels
//   ftn_view      what the tables show of both, and the protocol and FEC of each LSP
//
// The kernel's own policy routing takes the packets, so they get all of IP's treatment, and packets
// that no rule takes are routed as before. eBPF only counts. This subfolder may use all the others
// but oam/.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "datapath/datapath_sync.h"
#include "ftn_writer.h"

namespace agentd::dataplane {

/// Keeps the kernel in step with the rules of managers and of the configuration.
class Ftn final : public Part {
 public:
  Ftn(const Context& context, model::OrderedSet<model::Index>& routedSegments, Ownership& ownership,
      DatapathSync& datapath, Interfaces& interfaces, PrivateRoutes& privateRoutes,
      TunnelLinks& links)
      : context_(context),
        routedSegments_(routedSegments),
        ownership_(ownership),
        entries_(datapath.entries()),
        counters_(datapath.counters()),
        targets_(state_, links, entries_, interfaces, privateRoutes),
        writer_(state_, lists_, targets_.plans(), context.kernel.ip(), entries_) {}

  /// These two are the stages of the WorkQueue. What the kernel refuses shows in reasonOf().
  void plan(WorkQueue& queue);
  void write(WorkQueue& queue);

  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;
  void onRow(const model::XcKey& row, WorkQueue& queue) const;
  void onSegment(const model::SegmentId& segment, WorkQueue& queue) override;
  void onNextHop(const model::Link& /*link*/) override {
    if (!wanted_.empty()) context_.background.add(WorkQueue::PlanFtn{});
  }
  void onEverything(WorkQueue& queue) override;
  void onTimer(Clock::time_point now) override;
  Deadline nextDeadline() const override;
  bool hasFailures() const override;
  void retry() override;
  void publish() override;
  void onIdle() override;

  const TargetPlans& targets() const { return targets_.plans(); }
  std::uint64_t repairs() const { return repairs_; }
  std::string reasonOf(const model::FtnMappingKey& key) const;
  std::optional<model::SegmentCounters> countersOf(const model::FtnMappingKey& key) const;

 private:
  bool isInUse() const;
  void replan(WorkQueue& queue);
  /// The ifIndex of a list; nothing if its link does not exist.
  std::optional<IfIndex> indexOfList(const model::LinkName& name) const;
  void syncCounters(const model::LinkName& name, std::optional<IfIndex> list);
  void readLists();
  void findRoutedSegments();
  const TargetPlan* targetPlanOf(const model::FtnMappingKey& key) const;
  const Error* refusedRouteOf(const model::FtnRule& rule, size_t addressSize) const;
  std::string refusalOf(const model::FtnRule& rule) const;
  std::string faultOf(const model::FtnMappingKey& key) const;
  bool maySweep() const;

  const Context& context_;
  const State& state_ = context_.state;
  model::OrderedSet<model::Index>& routedSegments_;
  Ownership& ownership_;
  EntryWriter& entries_;
  Counters& counters_;
  FtnLists lists_;
  Targets targets_;
  FtnWriter writer_;
  std::vector<model::FtnTarget> wanted_;
  bool isStale_ = true;  ///< more than the targets may have changed since the last plan
  bool isSwept_ = false;
  bool hasNews_ = false;
  bool wasDisturbed_ = false;
  std::uint64_t repairs_ = 0;
  /// What the log last said was wrong with each rule.
  model::OrderedMap<model::FtnMappingKey, std::string> logged_;
};

}  // namespace agentd::dataplane
