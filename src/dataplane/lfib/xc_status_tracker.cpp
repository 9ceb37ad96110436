#include "xc_status_tracker.h"

#include <map>

#include "base/log.h"

namespace agentd::dataplane {
namespace {

using model::OperStatus;
using model::StatusRange;
using model::XcKey;

constexpr size_t kLinesPerCause = 10;

std::optional<Label> labelOfRow(const model::Model& model, const XcKey& key) {
  const auto* segment = model.find<model::InSegment>(key.in);
  return segment != nullptr ? segment->packetLabel() : std::nullopt;
}

/// Nobody chose the index of a route or of an `lsp` line, so its label says more.
std::string nameOfRow(const model::Model& model, const XcKey& key) {
  const std::optional<Label> label = key.in.isReserved() ? labelOfRow(model, key) : std::nullopt;
  if (!label) return fmt::format("cross-connect {}", key.text());
  const auto* out = model.find<model::OutSegment>(key.out);
  if (out == nullptr || !out->link) return fmt::format("the LSP at label {}", *label);
  return fmt::format("the LSP at label {} to link {}", *label, quoted(out->link->name));
}

/// Logs the first few rows with each cause, and the number of the rest.
class Digest {
 public:
  Digest(const model::Model& model, const Facts& facts) : model_(model), facts_(facts) {}

  /// Returns whether the row got a line of its own.
  bool add(const XcKey& key, DownReason cause) {
    // These two hold for every row, and have been said once.
    if (cause == DownReason::noMpls || cause == DownReason::noPrivilege) return false;
    Group& group = groups_[cause];
    group.last = key;
    if (++group.count > kLinesPerCause) return false;
    logRow(key, "");
    return true;
  }

  void finish() const {
    for (const auto& [cause, group] : groups_) {
      if (group.count <= kLinesPerCause) continue;
      logRow(group.last, fmt::format(" (and {} more like it)", group.count - kLinesPerCause - 1));
    }
  }

 private:
  struct Group {
    size_t count = 0;
    XcKey last;
  };

  void logRow(const XcKey& key, std::string_view suffix) const {
    // The facts may have moved on since the cause was recorded, and the words must fit them.
    const DownReason cause = causeOf(model_, facts_, key);
    if (cause == DownReason::none) {
      log::notice("{} is up{}", nameOfRow(model_, key), suffix);
    } else {
      log::warning("{} is {}: {}{}", nameOfRow(model_, key),
                   statusOf(cause) == OperStatus::down ? "down" : "not present",
                   explain(model_, facts_, key, cause), suffix);
    }
  }

  const model::Model& model_;
  const Facts& facts_;
  std::map<DownReason, Group> groups_;
};

}  // namespace

bool XcStatusTracker::record(const XcKey& key, std::optional<DownReason> cause) {
  const auto place = model::lowerBound(causes_, key);
  const bool known = place != causes_.end() && place->first == key;
  const std::optional<DownReason> before = known ? std::optional(place->second) : std::nullopt;
  if (before == cause) return false;
  if (!starting_ || before || cause != DownReason::none) {
    if (unpublished_.empty()) pendingSince_ = model::Clock::now();
    unpublished_.try_emplace(unpublished_.end(), key, before);
  }
  if (cause) {
    causes_.insert_or_assign(place, key, *cause);
  } else {
    causes_.erase(place);
  }
  return true;
}

std::optional<model::Clock::time_point> XcStatusTracker::pendingSince() const {
  if (unpublished_.empty()) return std::nullopt;
  return pendingSince_;
}

void XcStatusTracker::extend(std::vector<StatusRange>& ranges, const XcKey& key,
                             OperStatus status) const {
  if (!ranges.empty() && ranges.back().status == status &&
      model_.table<model::CrossConnect>().upper_bound(ranges.back().last)->first == key) {
    ranges.back().last = key;
  } else {
    ranges.push_back({status, key, key});
  }
}

/// A manager's rows go by a SET, which has a line of its own.
void XcStatusTracker::noteGone(const XcKey& key) {
  constexpr size_t kMostWithdrawn = 1000;
  const auto named = namedAsDown_.extract(key);
  if (!named) return;
  log::notice("{} is gone", named.mapped());
  if (withdrawn_.size() == kMostWithdrawn) withdrawn_.erase(withdrawn_.begin());
  withdrawn_.insert(key.in);
}

std::vector<StatusRange> XcStatusTracker::publish() {
  std::vector<StatusRange> ranges;
  Digest digest(model_, facts_);
  for (const auto& [key, before] : std::exchange(unpublished_, {})) {
    const DownReason* cause = lookUp(causes_, key);
    if (cause == nullptr) noteGone(key);
    if (cause == nullptr || *cause == before || !model_.table<model::CrossConnect>().contains(key))
      continue;
    const OperStatus status = statusOf(*cause);
    const bool isBack = !before && withdrawn_.erase(key.in) != 0;
    const bool isNamed = (before || isBack || status != OperStatus::up) && digest.add(key, *cause);
    if (status == OperStatus::up) {
      namedAsDown_.erase(key);
    } else if (isNamed && key.in.isReserved()) {
      namedAsDown_[key] = nameOfRow(model_, key);
    }
    const bool entered =
        before ? statusOf(*before) != status : !starting_ && status == OperStatus::up;
    if (entered && status != OperStatus::notPresent) extend(ranges, key, status);
  }
  digest.finish();
  return ranges;
}

}  // namespace agentd::dataplane
