#include "datapath_sync.h"

#include "base/log.h"

namespace agentd::dataplane {

void DatapathSync::start() {
  const State& state = context_.state;
  if (!state.kernel.mpls || !state.kernel.mayWrite || !open_) return;
  const auto* shared = state.model.find<model::SharedKernel>({});
  auto opened = std::exchange(open_, {})(state.kernel.links, shared != nullptr ? shared->tag : 0);
  if (!opened) {
    log::warning("there is no eBPF, so segments have no counters: {}", opened.error().message);
    return;
  }
  datapath_ = std::move(*opened);
  datapath_->setExceptionPolicy(state.policy.exceptions);
  entries_.start(*datapath_);
  counters_.start(*datapath_);
  attachments_.start(*datapath_);
  for (const IfIndex end : datapath_->tunnelEnds()) {
    if (state.link(end) == nullptr) forget(end);
  }
  for (const Label label : datapath_->labels()) context_.background.add(label);
}

void DatapathSync::onPolicy() {
  const State& state = context_.state;
  if (datapath_ != nullptr) {
    datapath_->setExceptionPolicy(state.policy.exceptions);
  } else if (state.policy.exceptions.copiesAny() && state.kernel.mpls) {
    log::warning(R"("icmp-errors" and "lsp-ping" have no effect without eBPF)");
  }
  attachments_.syncAll();
}

void DatapathSync::forget(IfIndex link) {
  entries_.eraseHeadEnd(link);
  attachments_.forget(link);
}

void DatapathSync::onKernelDelta(const KernelDelta& delta) {
  if (delta.mplsChanged) start();
  for (const auto& [index, before] : delta.links) {
    if (context_.state.link(index) == nullptr) forget(index);
  }
}

void DatapathSync::onTimer(Clock::time_point now) {
  isReleasing_ = false;  // or the loop would spin while a SET keeps onIdle() from being called
  attachments_.onTimer(now);
}

Deadline DatapathSync::nextDeadline() const {
  return isReleasing_ ? Clock::time_point{} : attachments_.nextDeadline();
}

void DatapathSync::retry() {
  for (const Label label : entries_.uncounted()) context_.background.add(label);
  counters_.retry(context_.background);
}

void DatapathSync::onIdle() {
  isReleasing_ = counters_.releaseUnused();
  // LSPs that are down because of an unfiltered link have no entries, but still need the programs.
  if (!entries_.isEbpfNeeded() && context_.state.ebpf.unfilteredLinks.empty())
    attachments_.setNeeded(false);
}

}  // namespace agentd::dataplane
