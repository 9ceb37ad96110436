// From cross-connects to the kernel's LFIB, one label at a time. plan.h computes the route that a
// label should have and the status of its rows, LfibSync writes the difference, and XcStatusTracker
// logs and announces changes of status.
//
// A route of another program is never changed; it is mirrored as read-only rows. This subfolder may
// use state/, datapath/ and links/.
#pragma once

#include <absl/functional/function_ref.h>

#include <cstdint>

#include "datapath/datapath_sync.h"
#include "lfib_sync.h"

namespace agentd::dataplane {

/// Queues a cross-connect row's label. A row that is deleted or has no label is queued itself.
void queueRow(const model::Model& model, const model::XcKey& row, WorkQueue& queue);
/// Visits the cross-connect rows that changed, and those whose segments or label stack changed.
void forEachAffectedRow(const model::Model& model, const model::Changes& changes,
                        absl::FunctionRef<void(const model::XcKey&)> visit);

class Lfib final : public Part {
 public:
  Lfib(const Context& context, Refusals& refusals, PrivateLabels& privateLabels, KernelCache& cache,
       Ownership& ownership, DatapathSync& datapath, Interfaces& interfaces)
      : context_(context),
        writer_(context, refusals, cache, ownership),
        privateRoutes_(state_, privateLabels, writer_, datapath.entries()),
        sync_(context, {writer_, privateRoutes_, interfaces, datapath.entries(),
                        datapath.counters(), statuses_}) {}

  /// These two are the stages of the WorkQueue. They fail only for a refusal that is new.
  [[nodiscard]] Result<> sync(Label label, WorkQueue& queue);
  [[nodiscard]] Result<> sync(const model::XcKey& row, WorkQueue& queue);

  void start() override;
  void onPolicy() override {
    privateRoutes_.setRange(state_.policy.privateLabels, context_.background);
  }
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;
  void onSegment(const model::SegmentId& segment, WorkQueue& queue) override;
  void onEverything(WorkQueue& queue) override;
  bool hasFailures() const override { return !state_.refusals.empty(); }
  void retry() override;
  void publish() override;
  void onIdle() override;

  [[nodiscard]] PrivateRoutes& privateRoutes() { return privateRoutes_; }
  std::uint64_t repairs() const { return repairs_; }

 private:
  const Context& context_;
  const State& state_ = context_.state;
  RouteWriter writer_;
  PrivateRoutes privateRoutes_;
  XcStatusTracker statuses_{state_};
  LfibSync sync_;
  /// The queued labels whose route was ours until another program changed or removed it.
  model::OrderedSet<Label> disturbed_;
  std::uint64_t unloggedRepairs_ = 0;
  std::uint64_t repairs_ = 0;
};

}  // namespace agentd::dataplane
