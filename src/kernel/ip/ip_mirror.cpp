#include "ip_mirror.h"

#include <algorithm>
#include <array>
#include <iterator>

#include "netlink/link_messages.h"
#include "netlink/rule_messages.h"

namespace agentd::kernel {
namespace {

constexpr std::array kRouteKinds{&IpState::labelled, &IpState::own, &IpState::attached};

/// Routes without a gateway may be as many as any others, so only the first of them are kept.
constexpr size_t kMostStaticNetworks = 4096;

/// A pass over all routes takes this many at a time, so that it keeps no request waiting.
constexpr int kRoutesPerSlice = 1024;

bool isAttached(const IpRouteMessage& message, const IpRoutes& known) {
  const auto& [protocol, hops] = message.route;
  if (message.type == RTN_LOCAL || message.type == RTN_BROADCAST || message.type == RTN_ANYCAST)
    return message.key.table != kLocalTable && protocol == RTPROT_KERNEL;
  if (message.type != RTN_UNICAST || message.key.table != kMainTable ||
      message.key.prefix.length == 0 || hops.size() != 1 || hops[0].viaKind != ViaKind::none ||
      !hops[0].labels.empty())
    return false;
  return protocol == RTPROT_KERNEL || known.size() < kMostStaticNetworks ||
         known.contains(message.key);
}

bool isAmong(const NextHop& hop, const auto& hops) {
  return std::ranges::find(hops, hop) != hops.end();
}

std::span<const std::uint32_t> membersOf(const NexthopObject& object) {
  const auto* group = std::get_if<NexthopGroup>(&object);
  return group != nullptr ? *group : std::span<const std::uint32_t>();
}

}  // namespace

IpMirror::Hops IpMirror::labelledHopsOf(std::uint32_t nexthopObject) const {
  Hops hops;
  const auto add = [&](const NexthopObject* object) {
    const auto* hop = std::get_if<NextHop>(object);
    if (hop != nullptr && !hop->labels.empty()) hops.push_back(*hop);
  };
  const NexthopObject* object = lookUp(nexthops_, nexthopObject);
  if (object == nullptr) return hops;
  add(object);
  for (const std::uint32_t member : membersOf(*object)) add(lookUp(nexthops_, member));
  return hops;
}

IpMirror::Kind IpMirror::classify(IpRouteMessage& message) const {
  if (message.route.isOwn() && (message.key.table & kTopOctet) == kOwnTables) return &IpState::own;
  if (isAttached(message, state_.attached)) return &IpState::attached;
  Hops& hops = message.route.hops;
  // With nexthop_compat_mode off, the message has only the object's id.
  if (message.nexthopObject != 0) hops = labelledHopsOf(message.nexthopObject);
  hops.erase(std::remove_if(hops.begin(), hops.end(),
                            [](const NextHop& hop) { return hop.labels.empty(); }),
             hops.end());
  return hops.empty() ? nullptr : &IpState::labelled;
}

void IpMirror::noteChange(Kind kind, const IpRouteKey& key) {
  if (kind == &IpState::labelled) {
    delta_.labelled.insert(key);
  } else {
    delta_.ownRoutes = true;
  }
}

/// Routes with one key may stand side by side, and are kept as one route with all their next hops.
void IpMirror::put(Kind kind, IpRouteMessage message, bool adds) {
  const auto [place, isNew] = (state_.*kind).try_emplace(message.key);
  KeptRoute& kept = place->second;
  if (adds && kept.reading == reading_) {
    for (const NextHop& hop : kept.route.hops) {
      if (!isAmong(hop, message.route.hops)) message.route.hops.push_back(hop);
    }
  }
  std::sort(message.route.hops.begin(), message.route.hops.end());
  if (isNew || kept.route != message.route) noteChange(kind, message.key);
  kept = {std::move(message.route), message.nexthopObject, reading_};
}

/// IPv6 deletes a multipath route's next hops one at a time.
void IpMirror::removeHops(Kind kind, const IpRouteMessage& message) {
  KeptRoute* kept = lookUp(state_.*kind, message.key);
  // The dump will skip this route, which may have other next hops.
  if (kept == nullptr && hadEvent_ && !message.key.prefix.isIpv4()) isStale_ = true;
  if (kept == nullptr) return;
  Hops& hops = kept->route.hops;
  const auto isDeleted = [&](const NextHop& hop) { return isAmong(hop, message.route.hops); };
  hops.erase(std::remove_if(hops.begin(), hops.end(), isDeleted), hops.end());
  kept->reading = reading_;
  if (hops.empty() || message.nexthopObject != 0) (state_.*kind).erase(message.key);
  noteChange(kind, message.key);
}

void IpMirror::onRoute(const Message& message) {
  std::optional<IpRouteMessage> parsed = parseIpRoute(message);
  if (!parsed) return;
  const Kind kind = classify(*parsed);
  const bool replaces = message.type == RTM_NEWROUTE && (message.flags & NLM_F_REPLACE) != 0;
  if (hadEvent_ && (kind != nullptr || replaces)) hadEvent_->insert(parsed->key);
  for (const Kind other : kRouteKinds) {
    if (replaces && other != kind && (state_.*other).erase(parsed->key) != 0)
      noteChange(other, parsed->key);
  }
  if (kind == nullptr) return;
  // Port zero is the kernel, which removes the routes of a link that is set down.
  if (kind == &IpState::own && message.type == RTM_DELROUTE && message.port != 0)
    delta_.removedOwn = true;
  if (message.type == RTM_DELROUTE) return removeHops(kind, *parsed);
  put(kind, std::move(*parsed), !replaces);
}

void IpMirror::putNexthop(std::uint32_t id, NexthopObject object) {
  for (const std::uint32_t member : membersOf(object)) groupsByMember_.keep(member, id, true);
  nexthops_[id] = std::move(object);
}

void IpMirror::onNexthop(const Message& message) {
  auto parsed = parseNexthop(message);
  if (!parsed) return;
  const std::uint32_t id = parsed->first;
  const bool wasKnown = nexthops_.contains(id);
  const bool wasLabelled = !labelledHopsOf(id).empty();
  if (message.type == RTM_DELNEXTHOP) {
    for (const std::uint32_t member : membersOf(parsed->second))
      groupsByMember_.keep(member, id, false);
    nexthops_.erase(id);
  } else {
    putNexthop(id, std::move(parsed->second));
  }
  if (nexthopEvents_) nexthopEvents_->insert(id);
  unseenNexthops_.erase(id);
  // The routes of a deleted object went with it, and must not be taken for those of a new one.
  if (!wasKnown && (changedNexthops_.contains(id) || followed_.contains(id))) isStale_ = true;
  if (wasLabelled) {
    changedNexthops_.insert(id);
    for (const std::uint32_t group : groupsByMember_.of(id)) changedNexthops_.insert(group);
  }
  // The routes that use it have not been kept.
  if (wasKnown && !wasLabelled && !labelledHopsOf(id).empty()) isStale_ = true;
}

/// They are written again at once. If they are still there and not wanted, the dump finds them.
void IpMirror::doubtOwnRoutesOn(IfIndex link) {
  const size_t doubted = absl::erase_if(state_.own, [&](const auto& entry) {
    return std::ranges::count(entry.second.route.hops, link, &NextHop::link) != 0;
  });
  if (doubted != 0) isStale_ = delta_.ownRoutes = true;
}

void IpMirror::onLink(const Message& message) {
  const std::optional<model::Link> link = parseLink(message);
  if (!link) return;
  const bool isGone = message.type == RTM_DELLINK;
  const auto [known, isNew] = linkStates_.try_emplace(link->index, true, true);
  const auto [wasEnabled, wasUp] = std::exchange(known->second, {link->enabled, link->up});
  const bool losesRoutes = isGone || (wasEnabled && !link->enabled);
  if (losesRoutes) doubtOwnRoutesOn(link->index);
  if (losesRoutes || (wasUp && !link->up)) wentDown_.insert(link->index);
  if (isGone) linkStates_.erase(known);
}

void IpMirror::onEvent(const Message& message) {
  delta_.anyRoute = true;
  if (message.type == RTM_NEWROUTE || message.type == RTM_DELROUTE) return onRoute(message);
  if (message.type == RTM_NEWNEXTHOP || message.type == RTM_DELNEXTHOP) return onNexthop(message);
  // Linux sends no event for the IPv4 routes and nexthop objects that go with a link or an address.
  if (message.type == RTM_NEWLINK || message.type == RTM_DELLINK) return onLink(message);
  if (message.type == RTM_DELADDR) {
    isStale_ = true;
    doubtOwnRoutesOn(IfIndex{read<ifaddrmsg>(message.payload).value_or(ifaddrmsg{}).ifa_index});
  } else if (message.type == RTM_NEWRULE || message.type == RTM_DELRULE) {
    const RuleMessage parsed = parseRule(message).value_or(RuleMessage{});
    if (parsed.isOwn || parsed.wholeMark || parsed.rule.target == kLocalTable) delta_.rules = true;
    if (parsed.isOwn && message.type == RTM_DELRULE) delta_.removedOwn = true;
  }
}

void IpMirror::noteWritten(const IpRouteKey& key, const Route* route) {
  if (hadEvent_) hadEvent_->insert(key);
  if (route != nullptr) {
    state_.own[key] = {*route, 0, reading_};
  } else {
    state_.own.erase(key);
  }
}

void IpMirror::beginDump() {
  for (const auto& [id, object] : nexthops_) unseenNexthops_.insert(unseenNexthops_.end(), id);
  nexthopEvents_.emplace();
  isStale_ = false;
  unchecked_ = {};
  ++reading_;
}

void IpMirror::finishNexthops() {
  for (const std::uint32_t id : std::exchange(unseenNexthops_, {})) nexthops_.erase(id);
  nexthopEvents_.reset();
  hadEvent_.emplace();
}

void IpMirror::onDumped(const Message& message) {
  if (message.type == RTM_NEWNEXTHOP) {
    auto object = parseNexthop(message);
    if (!object || nexthopEvents_->contains(object->first)) return;
    unseenNexthops_.erase(object->first);
    return putNexthop(object->first, std::move(object->second));
  }
  std::optional<IpRouteMessage> parsed = parseIpRoute(message);
  const Kind kind = parsed ? classify(*parsed) : nullptr;
  if (kind != nullptr && !hadEvent_->contains(parsed->key)) put(kind, std::move(*parsed), true);
}

bool IpMirror::finishDump() {
  int budget = kRoutesPerSlice;
  for (auto& [place, from] = unchecked_; place < kRouteKinds.size(); ++place, from = {}) {
    const Kind kind = kRouteKinds.at(place);
    IpRoutes& routes = state_.*kind;
    for (auto route = routes.lower_bound(from); route != routes.end();) {
      from = route->first;
      if (--budget == 0) return false;
      const bool isGone = route->second.reading != reading_;
      if (isGone) noteChange(kind, from);
      route = isGone ? routes.erase(route) : std::next(route);
    }
  }
  hadEvent_.reset();
  if (!std::exchange(state_.isComplete, true)) delta_.ownRoutes = true;
  return true;
}

/// This scans the routes, because an index by object would cost more memory than it saves time.
void IpMirror::followNexthops() {
  if (followed_.empty()) {
    followed_ = std::exchange(changedNexthops_, {});
    unfollowed_ = {};
  }
  IpRoutes& routes = state_.labelled;
  int budget = kRoutesPerSlice;
  for (auto route = routes.lower_bound(unfollowed_); route != routes.end();) {
    auto& [key, kept] = *route;
    unfollowed_ = key;
    if (--budget == 0) return;
    if (followed_.contains(kept.nexthopObject)) {
      kept.route.hops = labelledHopsOf(kept.nexthopObject);
      std::sort(kept.route.hops.begin(), kept.route.hops.end());
      delta_.labelled.insert(key);
    }
    route = kept.route.hops.empty() ? routes.erase(route) : std::next(route);
  }
  followed_.clear();
}

bool IpMirror::usesAny(const model::OrderedSet<IfIndex>& links) const {
  const auto isOnOne = [&](const NextHop& hop) { return links.contains(hop.link); };
  const auto uses = [&](const auto& entry) {
    return std::ranges::any_of(entry.second.route.hops, isOnOne);
  };
  const auto leadsTo = [&](const auto& entry) {
    const auto* hop = std::get_if<NextHop>(&entry.second);
    return hop != nullptr && isOnOne(*hop);
  };
  return std::ranges::any_of(nexthops_, leadsTo) ||
         std::ranges::any_of(kRouteKinds,
                             [&](Kind kind) { return std::ranges::any_of(state_.*kind, uses); });
}

IpDelta IpMirror::takeDelta() {
  if (hasWork()) followNexthops();
  if (!wentDown_.empty() && (usesAny(std::exchange(wentDown_, {})) || hadEvent_ || nexthopEvents_))
    isStale_ = true;
  return std::exchange(delta_, {});
}

}  // namespace agentd::kernel
