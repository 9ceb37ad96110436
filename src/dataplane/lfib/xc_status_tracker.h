#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/events.h"
#include "plan.h"

namespace agentd::dataplane {

/// Detects changes in the status of cross-connects. The changes are published in batches, so that a
/// SET that is undone leaves no trace, and adjacent rows share one notification.
class XcStatusTracker {
 public:
  explicit XcStatusTracker(const State& state) : state_(state) {}

  /// An empty `reason` stands for a deleted row. Returns whether the reason has changed.
  bool record(const model::XcKey& key, std::optional<DownReason> reason);
  /// When the oldest unpublished change was recorded.
  std::optional<model::Clock::time_point> pendingSince() const {
    return unpublished_.empty() ? std::nullopt : std::optional(pendingSince_);
  }
  /// Logs the changes, and returns the ranges of adjacent rows that went up or down. A new row
  /// never counts as having gone down, and counts as having come up only after the start-up.
  [[nodiscard]] std::vector<model::StatusRange> publish();

 private:
  void logDeletion(const model::XcKey& key);
  void extend(std::vector<model::StatusRange>& ranges, const model::XcKey& key,
              model::OperStatus status) const;

  const State& state_;
  model::OrderedMap<model::XcKey, DownReason> reasons_;
  /// The reason that each changed row had when it was last published.
  model::OrderedMap<model::XcKey, std::optional<DownReason>> unpublished_;
  /// The foreign routes and `lsp` lines that were last logged as down, with the names used.
  model::OrderedMap<model::XcKey, std::string> loggedAsDown_;
  /// The in-segments of such rows that were then deleted. Their return is logged too.
  model::OrderedSet<model::Index> withdrawn_;
  model::Clock::time_point pendingSince_;
};

}  // namespace agentd::dataplane
