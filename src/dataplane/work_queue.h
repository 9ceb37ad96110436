#pragma once

#include <optional>
#include <variant>

#include "model/editor.h"
#include "model/link_sweeps.h"

namespace agentd::dataplane {

/// What has to be looked at again. Items are taken in the order of the stages below, each of which
/// builds on those before it.
class WorkQueue {
 public:
  /// A tunnel or an out-segment says what bandwidth it wants.
  struct Reserve {
    std::variant<model::TunnelId, model::Index> who;
  };
  /// The links' bandwidth is shared out.
  struct Admit {};
  /// A tunnel says which of its cross-connect rows may forward.
  struct Resolve {
    model::TunnelId tunnel;
  };
  /// A tunnel interface gets its carrier and MTU, which is slow.
  struct SyncLink {
    model::TunnelId tunnel;
  };
  // Then come labels, for their routes and all their rows, and rows that belong to no label.
  /// A tunnel learns what became of its rows.
  struct Activate {
    model::TunnelId tunnel;
  };
  using Item =
      std::variant<Reserve, Admit, Resolve, SyncLink, model::Label, model::XcKey, Activate>;

  explicit WorkQueue(const model::Model& model) : model_(model) {}

  void add(model::Label label) { labels_.insert(labels_.end(), label); }
  void add(const model::TunnelId& tunnel) { books_.insert(tunnel); }
  void add(const model::SegmentId& segment);
  void add(const model::Changes& changes);
  void add(const Reserve& item) { books_.insert(item.who); }
  void add(Admit /*stage*/) { admit_ = true; }
  void add(const SyncLink& item) { tends_.insert(item.tunnel); }
  void add(const Activate& item) { reports_.insert(item.tunnel); }
  /// These two are the halves of adding a cross-connect row.
  void addRoute(const model::XcKey& key);
  void addTunnelsOf(const model::XcKey& key);
  /// Adds all that uses a link. This takes no time: the rows are found as items are taken.
  void addUsersOf(const model::LinkName& link) { sweeps_.add(link); }
  void addEverything();

  [[nodiscard]] bool empty() const;
  /// Nothing is also returned for a step that only looked for items.
  [[nodiscard]] std::optional<Item> take();

 private:
  void add(const model::XcKey& key);
  /// Returns whether the in-segment has a label to add.
  bool addLabelOf(const model::InSegment* segment);
  void addTunnels(const model::Changes& changes);
  void addSiblingsOf(const model::Tunnel* tunnel);

  const model::Model& model_;
  model::OrderedSet<decltype(Reserve::who)> books_;
  bool admit_ = false;
  model::OrderedSet<model::TunnelId> decides_;
  model::OrderedSet<model::TunnelId> tends_;
  model::OrderedSet<model::Label> labels_;
  model::OrderedSet<model::XcKey> rows_;
  model::OrderedSet<model::TunnelId> reports_;
  model::LinkSweeps sweeps_;
};

}  // namespace agentd::dataplane
