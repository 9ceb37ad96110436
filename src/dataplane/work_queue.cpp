#include "work_queue.h"

namespace agentd::dataplane {

bool WorkQueue::empty() const {
  return !everything_ && segments_.empty() && statusChanges_.empty() && reserves_.empty() &&
         !admit_ && resolves_.empty() && syncLinks_.empty() && labels_.empty() && rows_.empty() &&
         activates_.empty() && sweeps_.empty();
}

std::optional<WorkQueue::Item> WorkQueue::take() {
  const auto takeFirst = [](auto& set) { return std::move(set.extract(set.begin()).value()); };
  if (std::exchange(everything_, false)) return Everything{};
  if (!segments_.empty()) return takeFirst(segments_);
  if (!statusChanges_.empty()) return XcStatusChange{takeFirst(statusChanges_)};
  if (!reserves_.empty()) return Reserve{takeFirst(reserves_)};
  if (std::exchange(admit_, false)) return Admit{};
  if (!resolves_.empty()) return Resolve{takeFirst(resolves_)};
  if (!syncLinks_.empty()) return SyncLink{takeFirst(syncLinks_)};
  if (!labels_.empty()) return takeFirst(labels_);
  if (!rows_.empty()) return takeFirst(rows_);
  if (!activates_.empty()) return Activate{takeFirst(activates_)};
  return sweeps_.next(model_.references());
}

}  // namespace agentd::dataplane
