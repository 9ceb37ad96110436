#include "route_mirror.h"

#include <algorithm>

#include "base/checksum.h"
#include "base/log.h"
#include "model/whole_lsp.h"

namespace agentd::dataplane {
namespace {

using model::FtnIndex;

/// Managers rely on the indexes that come from these two, so they must never change.
std::uint32_t digestOf(const kernel::IpRouteKey& key) {
  std::uint32_t digest = checksum(key.prefix.address.view());
  for (const std::uint32_t number : {key.table, std::uint32_t{key.tos}, key.metric})
    digest = checksum(model::Index::ofNumber(number).octets(), digest);
  return digest;
}

std::uint64_t extendDigest(std::uint64_t digest, const kernel::NextHop& hop) {
  const std::uint32_t last = hop.labels.empty() ? 0 : raw(hop.labels.back());
  digest = (digest ^ (std::uint64_t{last} << 32U | digestOf(hop))) * 0x9e3779b97f4a7c15U;
  return digest ^ digest >> 29U;
}

/// A longer prefix has a lower index, so a list in the order of the indexes has the kernel's order.
FtnIndex usualIndexOf(const kernel::IpRouteKey& key, std::uint32_t collisions = 0) {
  return FtnIndex{raw(model::kFirstForeignFtn) + (128U - key.prefix.length) * model::kFtnBlockSize +
                  (digestOf(key) % model::kFtnBlockSize + collisions) % model::kFtnBlockSize};
}

/// A packet does not show its next hop's address.
kernel::NextHop asSeenInPackets(const kernel::NextHop& hop) {
  return {hop.link, {}, {}, hop.labels};
}

/// The inverse of forEachRowOf(), whatever has become of the link.
kernel::NextHop hopOfRow(const model::Model& model, const model::XcKey& row) {
  const model::OutSegment& out = *model.find<model::OutSegment>(row.out);
  kernel::NextHop hop{
      out.link->index, kernel::viaKindOf(out.nextHopType), out.nextHop, {out.topLabel}};
  for (const model::StackKey& entry : model.entriesOf(model.find<model::CrossConnect>(row)->stack))
    hop.labels.push_back(model.find<model::StackEntry>(entry)->label.value());
  return hop;
}

}  // namespace

void RouteMirror::start() {
  for (const auto& [key, alias] : state_.model.table<model::FtnAlias>())
    aliased_.insert(alias.index);
  findVrfs();
}

void RouteMirror::findVrfs() {
  decltype(vrfs_) vrfs;
  for (const auto& [index, link] : state_.kernel.links.all()) {
    if (link.vrfTable != 0) vrfs.try_emplace(link.vrfTable, index);
  }
  if (std::exchange(vrfs_, vrfs) == vrfs) return;
  for (const auto& [key, kept] : state_.ip.labelled) {
    if (key.table != kernel::kMainTable) context_.background.add(key.prefix);
  }
}

void RouteMirror::onKernelDelta(const KernelDelta& delta) {
  const auto isVrf = [&](const auto& entry) {
    const model::Link* link = state_.link(entry.first);
    return (link != nullptr && link->vrfTable != 0) ||
           (entry.second && entry.second->vrfTable != 0);
  };
  if (std::ranges::any_of(delta.links, isVrf)) findVrfs();
  for (const kernel::IpRouteKey& key : delta.ip.labelled) {
    keepIn(withdrawn_, key, !state_.ip.labelled.contains(key) && indexOf(key));
    context_.background.add(key.prefix);
  }
}

void RouteMirror::onEverything(WorkQueue& queue) {
  for (const auto& [key, kept] : state_.ip.labelled) queue.add(key.prefix);
}

void RouteMirror::retry() {
  for (const model::Prefix& prefix : failed_) context_.background.add(prefix);
}

void RouteMirror::publish() {
  if (!state_.isStarting() && !std::exchange(hasPrunedAliases_, true)) {
    editor_.eraseIf<model::FtnAlias>([&](const kernel::IpRouteKey& key) {
      if (indexOf(key)) return false;
      aliased_.erase(state_.model.find<model::FtnAlias>(key)->index);
      return true;
    });
  }
  editor_.store();
}

std::optional<FtnIndex> RouteMirror::indexOf(const kernel::IpRouteKey& key) const {
  const auto* alias = state_.model.find<model::FtnAlias>(key);
  const FtnIndex index = alias != nullptr ? alias->index : usualIndexOf(key);
  const model::HeadEndRoute* route = lookUp(routes_, index);
  return route != nullptr && route->key == key ? std::optional(index) : std::nullopt;
}

FtnIndex RouteMirror::indexFor(const kernel::IpRouteKey& key) {
  if (const auto* alias = state_.model.find<model::FtnAlias>(key)) return alias->index;
  for (std::uint32_t collisions = 0;; ++collisions) {
    const FtnIndex index = usualIndexOf(key, collisions);
    if (routes_.contains(index) || aliased_.contains(index)) continue;
    if (collisions != 0) {
      aliased_.insert(index);
      editor_.put<model::FtnAlias>(key, model::FtnAlias{index});
    }
    return index;
  }
}

RouteMirror::Branches RouteMirror::branchesOf(const model::Index& xc) const {
  Branches branches;
  for (const model::XcKey& row : state_.model.rowsOf(xc))
    branches.push_back({hopOfRow(state_.model, row), row.out});
  std::sort(branches.begin(), branches.end(),
            [](const Branch& one, const Branch& other) { return one.hop < other.hop; });
  return branches;
}

void RouteMirror::noteRows(const model::Index& xc, const Branches& branches, bool present,
                           WorkQueue& queue) {
  for (const Branch& branch : branches) {
    const auto looksAlike = [&](const Branch& other) {
      return asSeenInPackets(other.hop) == asSeenInPackets(branch.hop);
    };
    if (!present || std::ranges::count_if(branches, looksAlike) == 1)
      counters_.sync(model::SegmentId{model::Direction::out, branch.outSegment});
    byHopDigest_.keep(digestOf(branch.hop), xc, present);
    const model::LinkName link = state_.kernel.links.refer(branch.hop.link).name;
    if (state_.model.references().outgoing(link).segments <= branches.size())
      interfaces_.updateRows(link);
    queue.add(model::XcKey{xc, {}, branch.outSegment});
  }
  if (state_.model.ftn().crossConnects().has(xc)) queue.add(WorkQueue::PlanFtn{});
}

model::Index RouteMirror::crossConnectFor(const kernel::Route& route, WorkQueue& queue) {
  std::uint64_t digest = 0;
  for (const kernel::NextHop& hop : route.hops) digest = extendDigest(digest, hop);
  const auto indexAt = [](std::uint64_t number) {
    return reservedOriginIndex(model::Source::ipRoute, number);
  };
  Branches branches;
  for (; !(branches = branchesOf(indexAt(digest))).empty(); ++digest) {
    if (std::ranges::equal(branches, route.hops, {}, &Branch::hop)) return indexAt(digest);
  }
  model::WholeLsp lsp{indexAt(digest), {}, std::nullopt, model::FanOut::loadShare};
  for (const kernel::NextHop& hop : route.hops) {
    std::uint64_t number = extendDigest(digest + branches.size(), hop);
    while (state_.model.has({model::Direction::out, indexAt(number)})) ++number;
    branches.push_back({hop, indexAt(number)});
    lsp.branches.push_back(
        {indexAt(number), state_.kernel.links.refer(hop.link), hop.labels, hop.via});
  }
  const auto owner =
      route.protocol == kernel::kLdpProtocol ? model::Owner::ldp : model::Owner::other;
  forEachRowOf(
      lsp, model::ManagedRow::locked(model::Storage::readOnly, owner),
      [&]<class Row>(const auto& key, const Row& row) { context_.model.exchange<Row>(key, row); });
  noteRows(lsp.index, branches, true, queue);
  return lsp.index;
}

void RouteMirror::removeIfUnused(const model::Index& xc, WorkQueue& queue) {
  const auto user = users_.lower_bound({xc, 0, {}});
  if (user != users_.end() && std::get<0>(*user) == xc) return;
  const Branches branches = branchesOf(xc);
  if (branches.empty()) return;
  dismantleLsp(state_.model, xc, [&]<class Row>(const auto& key) {
    context_.model.exchange<Row>(key, std::nullopt);
  });
  noteRows(xc, branches, false, queue);
}

void RouteMirror::keep(FtnIndex index, const model::HeadEndRoute& route, bool present) {
  keepIn(listed_, {route.list, index}, present);
  keepIn(users_, {route.xc, route.protocol, index}, present);
  if (present) {
    routes_[index] = route;
  } else {
    routes_.erase(index);
  }
  counters_.sync(kernel::FtnCounter{{}, index});
  changed_ = Clock::now();
  ++changes_;
}

void RouteMirror::put(const kernel::IpRouteKey& key, const kernel::Route& route, WorkQueue& queue) {
  const IfIndex* vrf = lookUp(vrfs_, key.table);
  const model::HeadEndRoute wanted{key, crossConnectFor(route, queue),
                                   vrf != nullptr ? *vrf : IfIndex{}, route.protocol};
  const std::optional<FtnIndex> known = indexOf(key);
  const FtnIndex index = known ? *known : indexFor(key);
  if (known) {
    const model::HeadEndRoute present = routes_.at(index);
    if (present == wanted) return;
    keep(index, present, false);
  }
  keep(index, wanted, true);
}

model::OrderedMap<kernel::IpRouteKey, FtnIndex> RouteMirror::indexesAt(
    const model::Prefix& prefix) const {
  model::OrderedMap<kernel::IpRouteKey, FtnIndex> found;
  const kernel::IpRoutes& labelled = state_.ip.labelled;
  for (auto kept = labelled.lower_bound({prefix});
       kept != labelled.end() && kept->first.prefix == prefix; ++kept) {
    if (const std::optional<FtnIndex> index = indexOf(kept->first)) found[kept->first] = *index;
  }
  for (auto key = withdrawn_.lower_bound({prefix});
       key != withdrawn_.end() && key->prefix == prefix; ++key)
    found[*key] = indexOf(*key).value();
  return found;
}

/// Of routes whose packets look alike, that of the lowest table and metric gets the count.
RouteMirror::Entries RouteMirror::entriesAt(const model::Prefix& prefix) {
  Entries entries;
  for (const auto& [key, index] : indexesAt(prefix)) {
    bool isOutranked = false;
    for (const Branch& branch : branchesOf(routes_.at(index).xc)) {
      const auto place = entries
                             .try_emplace({asSeenInPackets(branch.hop), std::nullopt, prefix},
                                          kernel::FtnEntry{index, branch.outSegment})
                             .first;
      isOutranked = isOutranked || place->second.rule != index;
    }
    keepIn(outranked_, index, isOutranked);
  }
  return entries;
}

void RouteMirror::sync(const model::Prefix& prefix, WorkQueue& queue) {
  const Entries before = entriesAt(prefix);
  model::Indexes formerCrossConnects;
  for (const auto& [key, index] : indexesAt(prefix)) {
    const model::HeadEndRoute route = routes_.at(index);
    formerCrossConnects.push_back(route.xc);
    if (withdrawn_.erase(key) == 0) continue;
    keep(index, route, false);
    outranked_.erase(index);
    if (aliased_.erase(index) != 0) editor_.put<model::FtnAlias>(key, std::nullopt);
  }
  const kernel::IpRoutes& labelled = state_.ip.labelled;
  for (auto kept = labelled.lower_bound({prefix});
       kept != labelled.end() && kept->first.prefix == prefix; ++kept)
    put(kept->first, kept->second.route, queue);
  for (const model::Index& xc : formerCrossConnects) removeIfUnused(xc, queue);

  const Entries now = entriesAt(prefix);
  Result<> written;
  for (const auto& [key, entry] : now) {
    if (written) written = entries_.writeFtnEntry(key, &entry);
  }
  for (const auto& [key, entry] : before) {
    if (!now.contains(key))
      static_cast<void>(entries_.writeFtnEntry(key, nullptr));  // erasing cannot fail
  }
  if (!written && failed_.empty())
    log::error("the route to {} is not counted for now: {}; will keep trying", prefix.text(),
               written.error().message);
  if (written && failed_.erase(prefix) != 0) entries_.noteGap();
  if (!written) failed_.insert(prefix);
}

model::Indexes RouteMirror::crossConnectsWith(const kernel::NextHop& hop) const {
  model::Indexes found;
  for (const model::Index& xc : byHopDigest_.of(digestOf(hop))) {
    if (std::ranges::count(branchesOf(xc), hop, &Branch::hop) != 0) found.push_back(xc);
  }
  return found;
}

std::optional<model::SegmentCounters> RouteMirror::countersOf(FtnIndex index) const {
  const model::HeadEndRoute& route = routes_.at(index);
  const auto isCounted = [&](const Branch& branch) { return counters_.countsRouted(branch.hop); };
  if (outranked_.contains(index) || failed_.contains(route.key.prefix) ||
      !std::ranges::all_of(branchesOf(route.xc), isCounted))
    return std::nullopt;
  return counters_.readUnchecked(kernel::FtnCounter{{}, index});
}

}  // namespace agentd::dataplane
