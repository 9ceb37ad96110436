#pragma once

#include <span>

#include "attachments.h"

namespace agentd::dataplane {

[[nodiscard]] bool needsMoreThanCounting(const kernel::Nhlfe& hop);

/// Writes forwarding entries into the eBPF maps.
class EntryWriter {
 public:
  EntryWriter(const State& state, Attachments& attachments)
      : state_(state), attachments_(attachments) {}

  void start(kernel::Datapath& datapath) { datapath_ = &datapath; }

  /// Programs a label. This fails only if the label needs eBPF to forward. Any other label forwards
  /// without counters after a failure, and is listed as uncounted().
  [[nodiscard]] Result<> writeLabel(Label label, std::span<const kernel::ForwardingEntry> entries);
  /// Has the programs drop packets that arrive with this private label.
  [[nodiscard]] Result<> guardPrivateLabel(Label label);
  /// Programs the head end of the tunnel interface whose far end is `end`.
  [[nodiscard]] Result<> writeHeadEnd(IfIndex end, const kernel::ForwardingEntry& entry);
  void eraseHeadEnd(IfIndex end);
  /// These two are as in kernel::Datapath.
  [[nodiscard]] Result<> writeFtnEntry(const kernel::FtnEntryKey& key,
                                       const kernel::FtnEntry* entry);
  [[nodiscard]] bool sweepFtnEntries() {
    return datapath_ != nullptr && datapath_->sweepFtnEntries();
  }
  void noteGap() { datapath_->noteGap(); }

  /// Whether any label needs eBPF to forward.
  bool isEbpfNeeded() const { return !needEbpf_.empty(); }
  const model::OrderedSet<Label>& uncounted() const { return uncounted_; }

 private:
  void attachToOutLinks(const kernel::ForwardingEntry& entry);

  const State& state_;
  Attachments& attachments_;
  kernel::Datapath* datapath_ = nullptr;
  bool warnedOfAnyLink_ = false;
  model::OrderedSet<Label> needEbpf_;
  model::OrderedSet<Label> uncounted_;
};

}  // namespace agentd::dataplane
