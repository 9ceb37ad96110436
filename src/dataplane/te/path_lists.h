#pragma once

#include <cstdint>

#include "model/relation.h"
#include "model/te_rows.h"

namespace agentd::dataplane {

/// Numbers the paths that are in use, for the computed or the actual hop table. A path gets the
/// number of its hop list, unless another option of that list has it.
class PathLists {
 public:
  /// Returns the path's number, or zero for no path.
  std::uint32_t acquire(const model::Path& path) {
    if (path == model::Path{}) return 0;
    users_.count(path, true);
    const auto [place, isNew] = numbers_.try_emplace(path, path.list);
    if (isNew && lists_.contains(path.list)) {
      // These count down from the top, to keep out of the way of hop lists.
      while (lists_.contains(spare_) || spare_ == 0) --spare_;
      place->second = spare_;
    }
    lists_[place->second] = path;
    return place->second;
  }

  void release(const model::Path& path) {
    if (path == model::Path{}) return;
    users_.count(path, false);
    if (users_.of(path) == 0) lists_.erase(numbers_.extract(path).mapped());
  }

  const model::OrderedMap<std::uint32_t, model::Path>& lists() const { return lists_; }

 private:
  model::RefCounts<model::Path> users_;
  model::OrderedMap<model::Path, std::uint32_t> numbers_;
  model::OrderedMap<std::uint32_t, model::Path> lists_;
  std::uint32_t spare_ = UINT32_MAX;
};

}  // namespace agentd::dataplane
