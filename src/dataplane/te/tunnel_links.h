#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "state/ownership.h"

namespace agentd::dataplane {

/// Makes, renames and deletes the veth pairs of tunnel interfaces. Deleting or renaming one loses
/// the operator's routes on it, so that is deferred until the SET can no longer be undone, unless
/// the SET gives the name to another tunnel.
class TunnelLinks {
 public:
  TunnelLinks(const Context& context, Ownership& ownership)
      : context_(context), ownership_(ownership) {}

  /// Takes over the previous daemon's links. Those that no tunnel asks for are deleted later.
  void adopt();
  /// Returns the tunnel's links, and makes them if need be. They get `name` if Linux allows it.
  [[nodiscard]] Result<kernel::LinkPair> ensure(const model::TunnelId& tunnel,
                                                const std::string& name);
  /// Sets what sync() will apply. Without an MTU, the link keeps the one that it has.
  void want(const model::TunnelId& tunnel, bool carrier, std::optional<std::uint32_t> mtu);
  /// Marks the tunnel's links for deletion, and returns their far end.
  std::optional<IfIndex> retire(const model::TunnelId& tunnel);

  /// Applies carrier and MTU, and also what was deferred if it `mayLoseRoutes`. This is slow.
  void sync(const model::TunnelId& tunnel, bool mayLoseRoutes);
  void queueDeferred() const;
  /// Queues the repair of a link of ours that has changed or was deleted.
  void onLink(IfIndex link, bool wasEnabled);
  /// Whether links were changed since the last call, so that the KernelState is out of date.
  [[nodiscard]] bool takeChanged() {
    newNames_.clear();
    return std::exchange(changed_, false);
  }
  std::uint64_t repairs() const { return repairs_; }

 private:
  struct Pair {
    kernel::LinkPair links;
    std::optional<std::string> namedAfter{};  ///< the mplsTunnelName last applied, if known
    std::string name{};
    bool wanted = false;
    bool carrier = false;
    std::optional<std::uint32_t> mtu{};
  };

  void keep(const model::TunnelId& tunnel, const kernel::LinkPair& links);
  void remove(const model::TunnelId& tunnel);
  void rename(const model::TunnelId& tunnel, Pair& pair);
  void change(IfIndex link, const kernel::LinkChange& change);
  [[nodiscard]] model::LinkName takeName(std::string_view stem, std::uint32_t number);

  const Context& context_;
  const State& state_ = context_.state;
  Ownership& ownership_;
  model::OrderedMap<model::TunnelId, Pair> pairs_;
  model::OrderedMap<IfIndex, model::TunnelId> owners_;
  model::OrderedSet<model::TunnelId> deferred_;
  model::OrderedSet<model::LinkName> newNames_;  ///< given out, but not in the KernelState yet
  bool changed_ = false;
  std::uint64_t repairs_ = 0;
};

}  // namespace agentd::dataplane
