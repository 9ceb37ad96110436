// The ingress edge: FTN rules put IP packets into LSPs.
//
//   targets       how packets enter the LSP or tunnel that a rule points to
//   ftn_plan      from the lists of rules to policy rules, routes and eBPF entries
//   ftn_writer    writes the difference, with rule_changes
//   route_mirror  the rows and counters of other programs' IP routes that push labels
//   ftn_view      what the tables show of both, and the protocol and FEC of each LSP
//
// The kernel's own policy routing takes the packets, so they get all of IP's treatment, and packets
// that no rule takes are routed as before. eBPF only counts. This subfolder may use all the others.
#pragma once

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
  Ftn(const Context& context, Ownership& ownership, DatapathSync& datapath, Interfaces& interfaces,
      PrivateRoutes& privateRoutes, TunnelLinks& links)
      : context_(context),
        ownership_(ownership),
        entries_(datapath.entries()),
        counters_(datapath.counters()),
        targets_(state_, links, entries_, interfaces, privateRoutes),
        writer_(state_, context.kernel.ip(), entries_) {}

  /// These two are the stages of the WorkQueue. What the kernel refuses shows in reasonOf().
  void plan(WorkQueue& queue);
  void write(WorkQueue& queue);

  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;
  void onRow(const model::XcKey& row, WorkQueue& queue) const;
  void onSegment(const model::SegmentId& segment, WorkQueue& queue) override;
  void onEverything(WorkQueue& queue) override { replan(queue); }
  void onTimer(Clock::time_point now) override;
  Deadline nextDeadline() const override;
  bool hasFailures() const override;
  void retry() override;
  void publish() override;
  void onIdle() override;

  std::uint64_t repairs() const { return repairs_; }
  std::string reasonOf(const model::FtnMappingKey& key) const;
  std::optional<model::SegmentCounters> countersOf(const model::FtnMappingKey& key) const;

 private:
  bool isInUse() const;
  void replan(WorkQueue& queue);
  void syncCounters(const model::LinkName& name, IfIndex list);
  void findWantedTargets();
  const TargetPlan* targetPlanOf(const model::FtnMappingKey& key) const;
  std::string refusalOf(const model::FtnRule& rule) const;
  bool maySweep() const;

  const Context& context_;
  const State& state_ = context_.state;
  Ownership& ownership_;
  EntryWriter& entries_;
  Counters& counters_;
  Targets targets_;
  FtnWriter writer_;
  std::vector<model::FtnTarget> wanted_;
  bool isStale_ = true;  ///< more than the targets may have changed since the last plan
  bool isSwept_ = false;
  bool hasNews_ = false;
  bool wasDisturbed_ = false;
  std::uint64_t repairs_ = 0;
  /// The reasons that the log has given for passing rules over.
  model::OrderedMap<model::FtnMappingKey, std::string> logged_;
};

}  // namespace agentd::dataplane
