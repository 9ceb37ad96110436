#pragma once

#include <optional>

#include "model/references.h"

namespace agentd::model {

/// Iterates over the segments of some links, one at a time. The links take turns, so that a link
/// that keeps changing does not hold up the others.
class LinkSweeps {
 public:
  /// If the link is being swept already, its sweep starts again.
  void add(const LinkName& link) { lastOn_[link] = {}; }
  bool empty() const { return lastOn_.empty(); }

  [[nodiscard]] std::optional<SegmentId> next(const References& references) {
    while (!lastOn_.empty()) {
      auto turn = lastOn_.upper_bound(lastLink_);
      if (turn == lastOn_.end()) turn = lastOn_.begin();
      lastLink_ = turn->first;
      if (const auto segment = references.nextOnLink(lastLink_, turn->second))
        return turn->second = *segment;
      lastOn_.erase(turn);
    }
    return std::nullopt;
  }

 private:
  OrderedMap<LinkName, SegmentId> lastOn_;
  LinkName lastLink_;
};

}  // namespace agentd::model
