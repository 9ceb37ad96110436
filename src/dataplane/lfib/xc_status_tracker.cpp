#include "xc_status_tracker.h"

#include <map>

#include "base/log.h"

namespace agentd::dataplane {
namespace {

using model::OperStatus;
using model::StatusRange;
using model::XcKey;

constexpr size_t kLinesPerReason = 10;

/// Nobody chose the index of a foreign route or an `lsp` line, so its label says more.
std::string nameOfRow(const State& state, const XcKey& key) {
  const auto* in = key.in.isReserved() ? state.model.find<model::InSegment>(key.in) : nullptr;
  const std::optional<Label> label = in != nullptr ? in->packetLabel() : std::nullopt;
  if (!label) return std::format("cross-connect {}", key.text());
  const auto* out = state.model.find<model::OutSegment>(key.out);
  if (out == nullptr || !out->link) return std::format("the LSP at label {}", *label);
  return std::format("the LSP at label {} to link {}", *label, quoted(out->link->name));
}

/// Logs the first few rows with each reason, and the number of the rest.
class LogSummary {
 public:
  explicit LogSummary(const State& state) : state_(state) {}

  /// Returns whether the row got a line of its own.
  bool add(const XcKey& key, DownReason reason) {
    // These two hold for every row, and were logged once at the start.
    if (reason == DownReason::noMpls || reason == DownReason::noPrivilege) return false;
    Group& group = groups_[reason];
    group.last = key;
    if (++group.count > kLinesPerReason) return false;
    logRow(key, "");
    return true;
  }

  void finish() const {
    for (const auto& [reason, group] : groups_) {
      if (group.count <= kLinesPerReason) continue;
      logRow(group.last, std::format(" (and {} more like it)", group.count - kLinesPerReason - 1));
    }
  }

 private:
  struct Group {
    size_t count = 0;
    XcKey last;
  };

  void logRow(const XcKey& key, std::string_view suffix) const {
    // The state may have changed since the reason was recorded, and explain() needs a present one.
    const DownReason reason = reasonOf(state_, key);
    if (reason == DownReason::none) {
      log::notice("{} is up{}", nameOfRow(state_, key), suffix);
    } else {
      log::warning("{} is {}: {}{}", nameOfRow(state_, key),
                   statusOf(reason) == OperStatus::down ? "down" : "not present",
                   explain(state_, key, reason), suffix);
    }
  }

  const State& state_;
  std::map<DownReason, Group> groups_;
};

}  // namespace

bool XcStatusTracker::record(const XcKey& key, std::optional<DownReason> reason) {
  const auto place = model::lowerBound(reasons_, key);
  const bool known = place != reasons_.end() && place->first == key;
  const std::optional<DownReason> before = known ? std::optional(place->second) : std::nullopt;
  if (before == reason) return false;
  if (!state_.isStarting() || before || reason != DownReason::none) {
    if (unpublished_.empty()) pendingSince_ = model::Clock::now();
    unpublished_.try_emplace(unpublished_.end(), key, before);
  }
  if (reason) {
    reasons_.insert_or_assign(place, key, *reason);
  } else {
    reasons_.erase(place);
  }
  return true;
}

void XcStatusTracker::extend(std::vector<StatusRange>& ranges, const XcKey& key,
                             OperStatus status) const {
  if (!ranges.empty() && ranges.back().status == status &&
      state_.model.table<model::CrossConnect>().upper_bound(ranges.back().last)->first == key) {
    ranges.back().last = key;
  } else {
    ranges.push_back({status, key, key});
  }
}

/// A manager's rows are not logged here, because the SET that deletes them has its own log line.
void XcStatusTracker::logDeletion(const XcKey& key) {
  constexpr size_t kMostWithdrawn = 1000;
  const auto named = loggedAsDown_.extract(key);
  if (!named) return;
  log::notice("{} is gone", named.mapped());
  if (withdrawn_.size() == kMostWithdrawn) withdrawn_.erase(withdrawn_.begin());
  withdrawn_.insert(key.in);
}

std::vector<StatusRange> XcStatusTracker::publish() {
  std::vector<StatusRange> ranges;
  LogSummary summary(state_);
  for (const auto& [key, before] : std::exchange(unpublished_, {})) {
    const DownReason* reason = lookUp(reasons_, key);
    if (reason == nullptr) logDeletion(key);
    if (reason == nullptr || *reason == before ||
        !state_.model.table<model::CrossConnect>().contains(key))
      continue;
    const OperStatus status = statusOf(*reason);
    const bool isBack = !before && withdrawn_.erase(key.in) != 0;
    const bool isNamed =
        (before || isBack || status != OperStatus::up) && summary.add(key, *reason);
    if (status == OperStatus::up) {
      loggedAsDown_.erase(key);
    } else if (isNamed && key.in.isReserved()) {
      loggedAsDown_[key] = nameOfRow(state_, key);
    }
    const bool entered =
        before ? statusOf(*before) != status : !state_.isStarting() && status == OperStatus::up;
    if (entered && status != OperStatus::notPresent) extend(ranges, key, status);
  }
  summary.finish();
  return ranges;
}

}  // namespace agentd::dataplane
