// Keeps the eBPF programs in step with the rows. They count packets, and do what a kernel route
// cannot: replicate, pop several labels, police, and push labels at a head end.
//
// Attachments, forwarding entries and counters fail separately. A failure affects only its own
// link, label or counter, and is retried. Without eBPF they all do nothing, and no counter is
// reported. This subfolder may use state/.
#pragma once

#include <memory>
#include <utility>

#include "counters.h"

namespace agentd::dataplane {

class DatapathSync final : public Part {
 public:
  DatapathSync(const Context& context, EbpfState& ebpf, LinkUndoLog& undoLog,
               kernel::DatapathOpener open)
      : context_(context), open_(std::move(open)), attachments_(context, ebpf, undoLog) {}

  /// Loads the programs, unless that has been tried or the kernel has no MPLS yet.
  void start() override;
  /// The first pass over all rows is complete.
  void onStarted() { attachments_.detachUnwanted(); }
  void onPolicy() override;
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& /*queue*/) override {
    counters_.onChanges(changes);
  }
  void onTimer(Clock::time_point now) override;
  Deadline nextDeadline() const override;
  bool hasFailures() const override { return counters_.hasFailures(); }
  void retry() override;
  void onIdle() override;

  /// Null without eBPF.
  [[nodiscard]] kernel::Datapath* loaded() const { return datapath_.get(); }
  [[nodiscard]] Attachments& attachments() { return attachments_; }
  [[nodiscard]] EntryWriter& entries() { return entries_; }
  [[nodiscard]] Counters& counters() { return counters_; }

 private:
  void forget(IfIndex link);

  const Context& context_;
  kernel::DatapathOpener open_;  // empty once it has been tried
  std::unique_ptr<kernel::Datapath> datapath_;
  Attachments attachments_;
  EntryWriter entries_{context_.state, attachments_};
  Counters counters_{context_.state, attachments_, entries_};
  bool isReleasing_ = false;  ///< the last onIdle() left some counters for the next
};

}  // namespace agentd::dataplane
