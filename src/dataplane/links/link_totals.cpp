#include "link_totals.h"

namespace agentd::dataplane {

using model::IfIndex;

std::optional<model::LinkCounters> LinkTotals::countersOf(IfIndex link) {
  const auto read = kernel_.statistics(link);
  if (!read || read->empty()) return std::nullopt;
  for (const auto& [index, counters] : *read) {
    // What passes lo has been counted on the link that it came by, unless it fails there.
    counters_[index] = index != model::kLoopback
                           ? counters
                           : model::LinkCounters{.lookupFailures = counters.lookupFailures};
  }
  if (link != IfIndex{}) return read->front().counters;
  model::LinkCounters total = ofLostLinks_;
  for (const auto& [index, counters] : counters_) total += counters;
  return total;
}

void LinkTotals::forget(IfIndex link) {
  if (auto last = counters_.extract(link)) ofLostLinks_ += last.mapped();
}

}  // namespace agentd::dataplane
