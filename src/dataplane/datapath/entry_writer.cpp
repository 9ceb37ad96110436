#include "entry_writer.h"

#include "base/log.h"

namespace agentd::dataplane {

bool needsMoreThanCounting(const kernel::Nhlfe& hop) {
  return hop.privateLabel || hop.policer || hop.ttlDecrement > 1 || hop.trafficClass != 0;
}

void EntryWriter::attachToOutLinks(const kernel::ForwardingEntry& entry) {
  for (const kernel::Nhlfe& hop : entry.hops) {
    const model::Link* link = state_.link(hop.next.link);
    if (link != nullptr && !hop.outSegment.isNone()) attachments_.useForOutput(*link);
  }
}

Result<> EntryWriter::writeLabel(Label label, std::span<const kernel::ForwardingEntry> entries) {
  const bool namesLink = !entries.empty() && entries.front().onlyFrom != IfIndex{};
  if (datapath_ == nullptr) {
    if (namesLink && !entries.front().hops.empty() && !std::exchange(warnedOfAnyLink_, true))
      log::warning("without eBPF, an in-segment that names a link matches packets from any link");
    return {};
  }
  const bool needsEntry = std::ranges::any_of(entries, [](const kernel::ForwardingEntry& entry) {
    return entry.policer || std::ranges::any_of(entry.hops, needsMoreThanCounting);
  });
  keepIn(needEbpf_, label, needsEntry || namesLink);
  if (needsEntry || namesLink) attachments_.setNeeded(true);
  for (const kernel::ForwardingEntry& entry : entries) attachToOutLinks(entry);
  Result<> written = datapath_->setLabel(label, entries);
  if (written && uncounted_.erase(label) != 0) datapath_->noteGap();
  if (written || needsEntry) return written;
  if (uncounted_.empty()) {
    log::error("label {} is not counted for now: {}; will keep trying", label,
               written.error().message);
  }
  uncounted_.insert(label);
  static_cast<void>(datapath_->setLabel(label, {}));  // erasing cannot fail
  return {};
}

Result<> EntryWriter::guardPrivateLabel(Label label) {
  needEbpf_.insert(label);
  attachments_.setNeeded(true);
  return datapath_->setPrivateLabel(label);
}

Result<> EntryWriter::writeHeadEnd(IfIndex end, const kernel::ForwardingEntry& entry) {
  if (datapath_ == nullptr) return {};
  attachToOutLinks(entry);
  return datapath_->setHeadEnd(end, &entry);
}

void EntryWriter::eraseHeadEnd(IfIndex end) {
  if (datapath_ != nullptr) static_cast<void>(datapath_->setHeadEnd(end, nullptr));
}

Result<> EntryWriter::writeFtnEntry(const kernel::FtnEntryKey& key, const kernel::FtnEntry* entry) {
  if (datapath_ == nullptr) return {};
  const model::Link* link = entry != nullptr ? state_.link(key.hop.link) : nullptr;
  if (link != nullptr) attachments_.useForOutput(*link);
  return datapath_->setFtnEntry(key, entry);
}

}  // namespace agentd::dataplane
