#pragma once

#include <optional>
#include <variant>

#include "model/editor.h"

namespace agentd::dataplane {

/// What has to be looked at again: labels, for their routes and all their rows, and single
/// cross-connect rows that belong to no label.
class Backlog {
 public:
  using Item = std::variant<model::Label, model::XcKey>;

  explicit Backlog(const model::Model& model) : model_(model) {}

  void add(model::Label label) { labels_.insert(label); }
  void add(const model::Changes& changes);
  /// Adds all that uses a link. This takes no time: the rows are found as items are taken.
  void addUsersOf(const model::LinkName& link) { sweeps_[link] = {}; }
  void addEverything();

  [[nodiscard]] bool empty() const { return labels_.empty() && rows_.empty() && sweeps_.empty(); }
  /// Nothing is also returned for a step that only looked for items.
  [[nodiscard]] std::optional<Item> take();

 private:
  void add(const model::XcKey& key);
  void add(const model::SegmentId& segment);
  /// Returns whether the in-segment has a label to add.
  bool addLabelOf(const model::InSegment* segment);

  const model::Model& model_;
  model::OrderedSet<model::Label> labels_;
  model::OrderedSet<model::XcKey> rows_;
  /// For each link, the last of its segments that has been added.
  model::OrderedMap<model::LinkName, model::SegmentId> sweeps_;
};

}  // namespace agentd::dataplane
