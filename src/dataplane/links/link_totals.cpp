#include "link_totals.h"

namespace agentd::dataplane {

using model::IfIndex;

std::optional<model::LinkCounters> LinkTotals::countersOf(IfIndex link) {
  const auto read = kernel_.statistics(link);
  if (!read || read->empty()) return std::nullopt;
  for (const auto& [index, counters] : *read) {
    // A packet on lo was already counted on its incoming link, so only its failure there is new.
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
