#include "status_board.h"

#include <map>

#include "base/log.h"

namespace agentd::dataplane {
namespace {

using model::OperStatus;
using model::StatusRange;
using model::XcKey;

/// Logs the first few rows with each cause, and the number of the rest.
class Digest {
 public:
  Digest(const model::Model& model, const Facts& facts) : model_(model), facts_(facts) {}

  void add(const XcKey& key, Cause cause) {
    // These two hold for every row, and have been said once.
    if (cause == Cause::noMpls || cause == Cause::noPrivilege) return;
    Group& group = groups_[cause];
    if (++group.count <= kLinesPerCause) {
      logRow(key, "");
    } else {
      group.last = key;
    }
  }

  void finish() const {
    for (const auto& [cause, group] : groups_) {
      if (group.count <= kLinesPerCause) continue;
      logRow(group.last, fmt::format(" (and {} more like it)", group.count - kLinesPerCause - 1));
    }
  }

 private:
  static constexpr size_t kLinesPerCause = 10;

  struct Group {
    size_t count = 0;
    XcKey last;
  };

  void logRow(const XcKey& key, std::string_view suffix) const {
    // The facts may have moved on since the cause was recorded, and the words must fit them.
    const Cause cause = causeOf(model_, facts_, key);
    if (cause == Cause::none) {
      log::notice("cross-connect {} is up{}", key.text(), suffix);
    } else {
      log::warning("cross-connect {} is {}: {}{}", key.text(),
                   statusOf(cause) == OperStatus::down ? "down" : "not present",
                   explain(model_, facts_, key, cause), suffix);
    }
  }

  const model::Model& model_;
  const Facts& facts_;
  std::map<Cause, Group> groups_;
};

}  // namespace

bool StatusBoard::record(const XcKey& key, std::optional<Cause> cause) {
  const auto place = model::lowerBound(causes_, key);
  const bool known = place != causes_.end() && place->first == key;
  const std::optional<Cause> before = known ? std::optional(place->second) : std::nullopt;
  if (before == cause) return false;
  if (!starting_ || before || cause != Cause::none) {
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

std::optional<model::Clock::time_point> StatusBoard::pendingSince() const {
  if (unpublished_.empty()) return std::nullopt;
  return pendingSince_;
}

void StatusBoard::extend(std::vector<StatusRange>& ranges, const XcKey& key,
                         OperStatus status) const {
  if (!ranges.empty() && ranges.back().status == status &&
      model_.table<model::CrossConnect>().upper_bound(ranges.back().last)->first == key) {
    ranges.back().last = key;
  } else {
    ranges.push_back({status, key, key});
  }
}

std::vector<StatusRange> StatusBoard::publish() {
  std::vector<StatusRange> ranges;
  Digest digest(model_, facts_);
  for (const auto& [key, before] : std::exchange(unpublished_, {})) {
    const Cause* cause = lookUp(causes_, key);
    if (cause == nullptr || *cause == before || !model_.table<model::CrossConnect>().contains(key))
      continue;
    const OperStatus status = statusOf(*cause);
    if (before || status != OperStatus::up) digest.add(key, *cause);
    const bool entered =
        before ? statusOf(*before) != status : !starting_ && status == OperStatus::up;
    if (entered && status != OperStatus::notPresent) extend(ranges, key, status);
  }
  digest.finish();
  return ranges;
}

}  // namespace agentd::dataplane
