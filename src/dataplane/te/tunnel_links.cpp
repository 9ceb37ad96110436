#include "tunnel_links.h"

#include "base/log.h"

namespace agentd::dataplane {
namespace {

constexpr std::string_view kTunnelStem = "mplstun";
constexpr std::string_view kEndStem = "mplsend";

/// Refuses the names that Linux would alter: it fills in a "%d", and cuts at a NUL. Linux refuses
/// other bad names itself.
std::optional<model::LinkName> linkNameFor(const std::string& name) {
  const auto isOdd = [](unsigned char octet) {
    return octet <= ' ' || octet == 0x7f || octet == '%';
  };
  if (name.empty() || name.size() > model::LinkName::kCapacity ||
      std::any_of(name.begin(), name.end(), isOdd))
    return std::nullopt;
  return model::LinkName(name);
}

}  // namespace

void TunnelLinks::keep(const model::TunnelId& tunnel, const kernel::LinkPair& links) {
  pairs_[tunnel] = {links};
  for (const IfIndex link : {links.link, links.end}) owners_[link] = tunnel;
}

void TunnelLinks::adopt() {
  for (const auto& [index, end] : state_.kernel.links.all()) {
    if (end.kind != model::LinkKind::tunnelEnd || !state_.kernel.mayWrite) continue;
    if (end.tunnel && !ownership_.ownsTunnelEnd(index)) continue;
    if (end.tunnel && !pairs_.contains(*end.tunnel) && state_.link(end.peer) != nullptr) {
      keep(*end.tunnel, {end.peer, index});
      deferred_.insert(*end.tunnel);
      change(end.peer, {.turnsOffloadsOff = true});  // version 0.1.0 left checksums on
    } else if (const Result<> deleted = context_.kernel.deleteLink(index); !deleted) {
      log::warning("cannot delete the stray link {}: {}", quoted(end.name),
                   deleted.error().message);
    }
  }
}

model::LinkName TunnelLinks::takeName(std::string_view stem, std::uint32_t number) {
  for (;; ++number) {
    const model::LinkName name(std::format("{}{}", stem, number));
    if (state_.link(name) == nullptr && newNames_.insert(name).second) return name;
  }
}

Result<kernel::LinkPair> TunnelLinks::ensure(const model::TunnelId& tunnel,
                                             const std::string& name) {
  if (!pairs_.contains(tunnel)) {
    const std::optional<model::LinkName> own = linkNameFor(name);
    // One SET may destroy a tunnel and give its name to another.
    const model::Link* namesake = own ? state_.link(*own) : nullptr;
    if (const auto* owner = namesake != nullptr ? lookUp(owners_, namesake->index) : nullptr) {
      if (const Pair& pair = pairs_.at(*owner); !pair.wanted && pair.namedAfter)
        remove(model::TunnelId(*owner));
    }
    const model::LinkName endName = takeName(kEndStem, tunnel.index);
    Result<kernel::LinkPair> made =
        own ? context_.kernel.addTunnelLinks(tunnel, *own, endName) : failure("it has no name");
    if (!made)
      made = context_.kernel.addTunnelLinks(tunnel, takeName(kTunnelStem, tunnel.index), endName);
    changed_ = true;
    if (!made) return failure("cannot make its link: {}", made.error().message);
    keep(tunnel, *made);
    ownership_.noteTunnelEnd(made->end, true);
  }
  Pair& pair = pairs_.at(tunnel);
  pair.wanted = true;
  pair.name = name;
  if (!pair.namedAfter) pair.namedAfter = name;
  if (pair.namedAfter != name) deferred_.insert(tunnel);
  return pair.links;
}

void TunnelLinks::want(const model::TunnelId& tunnel, bool carrier,
                       std::optional<std::uint32_t> mtu) {
  Pair& pair = pairs_.at(tunnel);
  pair.carrier = carrier;
  pair.mtu = mtu;
}

std::optional<IfIndex> TunnelLinks::retire(const model::TunnelId& tunnel) {
  Pair* pair = lookUp(pairs_, tunnel);
  if (pair == nullptr) return std::nullopt;
  pair->wanted = false;
  deferred_.insert(tunnel);
  return pair->links.end;
}

void TunnelLinks::change(IfIndex link, const kernel::LinkChange& change) {
  changed_ = true;
  const Result<> done = context_.kernel.changeLink(link, change);
  if (!done && done.error().code != ENODEV)
    log::error("cannot change the tunnel link with ifIndex {}: {}", link, done.error().message);
}

void TunnelLinks::remove(const model::TunnelId& tunnel) {
  const kernel::LinkPair links = pairs_.extract(tunnel).mapped().links;
  owners_.erase(links.link);
  owners_.erase(links.end);
  deferred_.erase(tunnel);
  changed_ = true;
  if (const Result<> deleted = context_.kernel.deleteLink(links.end); !deleted) {
    log::error("cannot delete the tunnel link with ifIndex {}: {}", links.link,
               deleted.error().message);
    return;
  }
  ownership_.noteTunnelEnd(links.end, false);
}

void TunnelLinks::rename(const model::TunnelId& tunnel, Pair& pair) {
  pair.namedAfter = pair.name;
  const model::Link* link = state_.link(pair.links.link);
  const std::optional<model::LinkName> own = linkNameFor(pair.name);
  if (link == nullptr || own == link->name) return;
  const bool isFree = own && state_.link(*own) == nullptr;
  if (!isFree && link->name.view().starts_with(kTunnelStem)) return;
  change(link->index, {.enabled = false});  // Linux renames only a link that is down
  if (!isFree || !context_.kernel.changeLink(link->index, {.name = own})) {
    change(link->index, {.name = takeName(kTunnelStem, tunnel.index)});
  }
  change(link->index, {.enabled = link->enabled});
}

void TunnelLinks::sync(const model::TunnelId& tunnel, bool mayLoseRoutes) {
  Pair* pair = lookUp(pairs_, tunnel);
  if (pair == nullptr) return;
  if (mayLoseRoutes && deferred_.erase(tunnel) != 0) {
    if (!pair->wanted) return remove(tunnel);
    if (pair->namedAfter != pair->name) rename(tunnel, *pair);
  }
  const model::Link* link = state_.link(pair->links.link);
  const model::Link* end = state_.link(pair->links.end);
  if (!pair->wanted || link == nullptr || end == nullptr) return;
  if (pair->mtu && pair->mtu != link->mtu) change(link->index, {.mtu = pair->mtu});
  const bool carrier = pair->carrier && state_.canSteer(end->index);
  if (end->enabled != carrier) change(end->index, {.enabled = carrier});
}

void TunnelLinks::queueDeferred() const {
  for (const model::TunnelId& tunnel : deferred_)
    context_.background.add(WorkQueue::SyncLink{tunnel});
}

void TunnelLinks::onLink(IfIndex link, bool wasEnabled) {
  const model::TunnelId* owner = lookUp(owners_, link);
  if (owner == nullptr) return;
  const model::TunnelId tunnel = *owner;
  if (const model::Link* now = state_.link(link)) {
    if (now->kind == model::LinkKind::tunnel && now->enabled != wasEnabled)
      context_.background.add(tunnel);
    return context_.background.add(WorkQueue::SyncLink{tunnel});
  }
  if (pairs_.at(tunnel).wanted) {
    ++repairs_;
    log::warning("making the interface of tunnel {} again: someone deleted it",
                 model::TunnelKey::of(tunnel, 0).text());
  }
  remove(tunnel);
  context_.background.add(tunnel);
}

}  // namespace agentd::dataplane
