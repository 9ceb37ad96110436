#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "kernel/ip_routing.h"
#include "model/relation.h"
#include "netlink/ip_route_messages.h"

namespace agentd::kernel {

/// Keeps an IpState from netlink's messages. It does no I/O. A route that has had an event since a
/// dump began takes its state from the event, which may be newer.
class IpMirror {
 public:
  const IpState& state() const { return state_; }
  /// Ignores messages that say nothing about routes.
  void onEvent(const Message& message);
  /// Records a write of the daemon's own, whose event must then be left out.
  void noteWritten(const IpRouteKey& key, const Route* route);

  /// A dump has the nexthop objects first, and then the routes.
  void beginDump();
  void onDumped(const Message& message);
  void finishNexthops();
  /// Forgets some of the routes that the dump lacked. Returns false if it must be called again.
  [[nodiscard]] bool finishDump();

  /// Whether routes may have changed without an event since the last dump began.
  bool isStale() const { return isStale_; }
  void noteLostEvents() { isStale_ = delta_.anyRoute = delta_.rules = true; }
  /// Also goes on applying the events that affect many routes, which thus cost one pass together.
  [[nodiscard]] IpDelta takeDelta();
  /// Whether takeDelta() has more of that to do.
  bool hasWork() const { return !followed_.empty() || !changedNexthops_.empty(); }

 private:
  using Hops = decltype(Route::hops);
  using Kind = IpRoutes IpState::*;

  /// Null for a route that is not kept. Leaves in `message` only the next hops that are kept.
  Kind classify(IpRouteMessage& message) const;
  Hops labelledHopsOf(std::uint32_t nexthopObject) const;
  void onRoute(const Message& message);
  void onNexthop(const Message& message);
  void put(Kind kind, IpRouteMessage message, bool adds);
  void removeHops(Kind kind, const IpRouteMessage& message);
  void noteChange(Kind kind, const IpRouteKey& key);
  void putNexthop(std::uint32_t id, NexthopObject object);
  void onLink(const Message& message);
  void doubtOwnRoutesOn(IfIndex link);
  void followNexthops();
  bool usesAny(const model::OrderedSet<IfIndex>& links) const;

  IpState state_;
  IpDelta delta_;
  model::OrderedMap<std::uint32_t, NexthopObject> nexthops_;
  /// The groups that use each nexthop object, and some that no longer do.
  model::Relation<std::uint32_t, std::uint32_t> groupsByMember_;
  /// While they are dumped: those that neither the dump nor an event has told of, and those with
  /// events.
  model::OrderedSet<std::uint32_t> unseenNexthops_;
  std::optional<model::OrderedSet<std::uint32_t>> nexthopEvents_;
  bool isStale_ = true;
  std::uint32_t reading_ = 0;
  std::optional<model::OrderedSet<IpRouteKey>> hadEvent_;  ///< while a dump is under way
  /// Where finishDump() goes on: a kind of route, and a key.
  std::pair<size_t, IpRouteKey> unchecked_;
  model::OrderedSet<std::uint32_t> changedNexthops_;  ///< for the next pass of followNexthops()
  model::OrderedSet<std::uint32_t> followed_;         ///< for the pass that is under way
  IpRouteKey unfollowed_;                             ///< where that pass goes on
  model::OrderedMap<IfIndex, std::pair<bool, bool>> linkStates_;  ///< enabled, and up
  model::OrderedSet<IfIndex> wentDown_;
};

}  // namespace agentd::kernel
