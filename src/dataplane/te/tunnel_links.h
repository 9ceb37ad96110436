#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "state/kernel_cache.h"
#include "state/ownership.h"
#include "work_queue.h"

namespace agentd::dataplane {

/// The links of tunnel interfaces. Deleting or renaming one loses the operator's routes on it, so
/// that waits until the SET can no longer be undone, unless that SET gives the name to another
/// tunnel.
class TunnelLinks {
 public:
  TunnelLinks(const Facts& facts, kernel::Kernel& kernel, Ownership& ownership)
      : facts_(facts), kernel_(kernel), ownership_(ownership) {}

  /// Takes over the links of an earlier daemon with this store. Those that no tunnel asks for go at
  /// the first scheduleDeferred().
  void adopt();

  /// The tunnel's links, made now if need be, and after `name` if Linux allows that.
  [[nodiscard]] Result<kernel::LinkPair> ensure(const model::TunnelId& tunnel,
                                                const std::string& name);
  /// Says what tend() is to bring about. Without an MTU, the link keeps the one it has.
  void want(const model::TunnelId& tunnel, bool carrier, std::optional<std::uint32_t> mtu);
  /// The tunnel wants no links. Returns the end of those it had.
  std::optional<IfIndex> retire(const model::TunnelId& tunnel);

  void tend(const model::TunnelId& tunnel, bool mayLoseRoutes);
  void scheduleDeferred(WorkQueue& queue) const;
  /// Takes in that a link changed or went away. Returns whether someone has deleted one of ours.
  bool follow(IfIndex link, WorkQueue& queue);
  /// Whether links were changed since the last call, which leaves the facts behind.
  [[nodiscard]] bool takeChanged() { return std::exchange(changed_, false); }

 private:
  struct Pair {
    kernel::LinkPair links;
    std::optional<std::string> namedAfter{};  ///< nothing for one that was adopted
    std::string name{};
    bool wanted = false;
    bool carrier = false;
    std::optional<std::uint32_t> mtu{};
  };

  void keep(const model::TunnelId& tunnel, const kernel::LinkPair& links);
  void remove(const model::TunnelId& tunnel);
  void rename(const model::TunnelId& tunnel, Pair& pair);
  void change(IfIndex link, const kernel::LinkChange& change);
  [[nodiscard]] model::LinkName freeName(std::string_view stem, std::uint32_t number) const;

  const Facts& facts_;
  kernel::Kernel& kernel_;
  Ownership& ownership_;
  model::OrderedMap<model::TunnelId, Pair> pairs_;
  model::OrderedMap<IfIndex, model::TunnelId> owners_;
  model::OrderedSet<model::TunnelId> deferred_;
  bool changed_ = false;
};

}  // namespace agentd::dataplane
