#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dataplane/dataplane.h"
#include "plan.h"

namespace agentd::dataplane {

/// Remembers each cross-connect's last cause, to tell what has changed. Changes are gathered and
/// published together, so that a SET that is undone leaves no trace, and neighbours share a range.
class XcStatusTracker {
 public:
  XcStatusTracker(const model::Model& model, const Facts& facts) : model_(model), facts_(facts) {}

  /// The start-up is over: from now on, a row that appears and is up has come up.
  void started() { starting_ = false; }

  /// An empty `cause` stands for a row that is gone. Returns whether that is news.
  bool record(const model::XcKey& key, std::optional<DownReason> cause);

  /// When the oldest change that is not yet published was recorded.
  [[nodiscard]] std::optional<model::Clock::time_point> pendingSince() const;

  /// Logs the changes, and returns the runs of adjacent rows that went up or down. A row that has
  /// just appeared never counts as having gone down.
  [[nodiscard]] std::vector<model::StatusRange> publish();

 private:
  void noteGone(const model::XcKey& key);
  void extend(std::vector<model::StatusRange>& ranges, const model::XcKey& key,
              model::OperStatus status) const;

  const model::Model& model_;
  const Facts& facts_;
  model::OrderedMap<model::XcKey, DownReason> causes_;
  /// What each changed row's cause was at the last publication.
  model::OrderedMap<model::XcKey, std::optional<DownReason>> unpublished_;
  /// The routes and `lsp` lines that the log last called down, and the in-segments of those that
  /// then went.
  model::OrderedMap<model::XcKey, std::string> namedAsDown_;
  model::OrderedSet<model::Index> withdrawn_;
  model::Clock::time_point pendingSince_;
  bool starting_ = true;
};

}  // namespace agentd::dataplane
