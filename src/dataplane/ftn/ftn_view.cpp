#include "ftn_view.h"

#include <linux/rtnetlink.h>

#include <algorithm>
#include <iterator>

namespace agentd::dataplane {
namespace {

std::optional<model::Prefix> onlyOneOf(const model::OrderedSet<model::Prefix>& prefixes) {
  return prefixes.size() == 1 ? std::optional(*prefixes.begin()) : std::nullopt;
}

/// The destination of the only rule that points to a cross-connect, if that is all it compares.
std::optional<model::Prefix> fecOfOwn(const model::Model& model, const model::Index& xc) {
  const auto rules = model.ftn().crossConnects().of(xc);
  const auto* rule = rules.size() == 1 ? model.findActive<model::FtnRule>(rules[0]) : nullptr;
  const model::FtnMatch match = rule != nullptr ? rule->match() : model::FtnMatch{};
  if (!match.destination || !match.isByDestination()) return std::nullopt;
  const model::Prefixes prefixes = prefixesOf(*match.destination);
  return onlyOneOf({prefixes.begin(), prefixes.end()});
}

}  // namespace

/// The configuration may have changed while no daemon ran.
void FtnView::start() {
  if (!state_.model.table<model::FtnRule>().empty()) rulesChanged_ = listsChanged_ = Clock::now();
}

void FtnView::onKernelDelta(const KernelDelta& delta) {
  for (const auto& [index, before] : delta.links) {
    listedAt_.reset();
    const model::Link* link = state_.link(index);
    if (!before && link != nullptr && state_.model.ftn().lists().of(link->name) != 0)
      listsChanged_ = Clock::now();
  }
  for (const auto& [label, wasOurs] : delta.labels) {
    const kernel::Route* route = state_.route(label);
    // A label that has lost its route may come back for another prefix.
    if ((route != nullptr && route->protocol == kernel::kLdpProtocol) || ldpFecs_.erase(label) != 0)
      ++ldpChanges_;
  }
}

void FtnView::onChanges(const model::Changes& changes, WorkQueue& /*queue*/) {
  if (!changes.of<model::FtnRule>().empty()) rulesChanged_ = Clock::now();
  if (changes.of<model::FtnMapping>().empty()) return;
  listsChanged_ = Clock::now();
  listedAt_.reset();
}

const model::OrderedMap<IfIndex, model::LinkName>& FtnView::lists() const {
  if (std::exchange(listedAt_, mirror_.changes()) == mirror_.changes()) return lists_;
  lists_.clear();
  const auto& routes = mirror_.listed();
  for (auto route = routes.begin(); route != routes.end();
       route = routes.upper_bound({route->first, model::FtnIndex{UINT32_MAX}})) {
    const model::LinkRef link = state_.kernel.links.refer(route->first);
    if (link.isNone() || !link.name.empty()) lists_[link.index] = link.name;
  }
  for (const auto& [name, entries] : state_.model.ftn().lists().counts()) {
    const model::Link* link = state_.link(name);
    const IfIndex last =
        state_.model.table<model::FtnMapping>().lower_bound({name})->second.linkIndex;
    if (link != nullptr || name.empty()) {
      lists_[link != nullptr ? link->index : IfIndex{}] = name;
    } else if (last != IfIndex{} && state_.link(last) == nullptr) {
      lists_.try_emplace(last, name);
    }
  }
  return lists_;
}

std::string FtnView::reasonOf(const model::FtnMappingKey& key) const {
  const model::HeadEndRoute* route = lookUp(state_.headEndRoutes, key.rule);
  if (route == nullptr) return ftn_.reasonOf(key);
  const model::XcKeys rows = state_.model.rowsOf(route->xc);
  const auto isUp = [&](const model::XcKey& row) {
    return dataplane::reasonOf(state_, row) == DownReason::none;
  };
  if (std::ranges::any_of(rows, isUp)) return {};
  return explain(state_, rows[0], dataplane::reasonOf(state_, rows[0]));
}

std::optional<model::SegmentCounters> FtnView::countersOf(const model::FtnMappingKey& key) const {
  return state_.headEndRoutes.contains(key.rule) ? mirror_.countersOf(key.rule)
                                                 : ftn_.countersOf(key);
}

void FtnView::addPrefixes(const model::Index& xc, absl::FunctionRef<bool(std::uint8_t)> counts,
                          SomePrefixes& found) const {
  const auto& users = mirror_.users();
  for (auto user = users.lower_bound({xc, 0, {}});
       user != users.end() && std::get<0>(*user) == xc && found.size() < 2;) {
    const auto& [same, protocol, index] = *user;
    if (counts(protocol)) {
      found.insert(state_.headEndRoutes.at(index).key.prefix);
      ++user;
    } else {
      user = users.upper_bound({xc, protocol, model::FtnIndex{UINT32_MAX}});
    }
  }
}

model::LspOrigin FtnView::originOfHeadEnd(const model::Index& xc) const {
  const auto& users = mirror_.users();
  const std::uint8_t first = std::get<1>(*users.lower_bound({xc, 0, {}}));
  const std::uint8_t last =
      std::get<1>(*std::prev(users.upper_bound({xc, UINT8_MAX, model::FtnIndex{UINT32_MAX}})));
  SomePrefixes prefixes;
  addPrefixes(xc, [](std::uint8_t /*protocol*/) { return true; }, prefixes);
  return {first == last ? std::optional(model::nameOfRouteProtocol(first)) : std::nullopt,
          onlyOneOf(prefixes)};
}

/// A prefix that pushes the same labels to the same neighbour is in the same LSP. LDP's labels go
/// on the routes of other protocols, and BGP's routes only borrow those of their next hop.
std::optional<model::Prefix> FtnView::fecOf(Label label, const kernel::Route& route) const {
  const bool isLdp = route.protocol == kernel::kLdpProtocol;
  if (const model::Prefix* known = isLdp ? lookUp(ldpFecs_, label) : nullptr) return *known;
  const auto counts = [&](std::uint8_t protocol) {
    return isLdp ? protocol != RTPROT_BGP : protocol == route.protocol;
  };
  SomePrefixes prefixes;
  for (const kernel::NextHop& hop : route.hops) {
    // Explicit null stands for every prefix that ends at the neighbour.
    if (hop.labels.empty() || hop.labels.back() < model::kFirstLabel) continue;
    for (const model::Index& xc : mirror_.crossConnectsWith(hop)) addPrefixes(xc, counts, prefixes);
  }
  return onlyOneOf(prefixes);
}

model::LspOrigin FtnView::originOf(const model::XcKey& key) const {
  if (key.xc.isOf(model::Source::ipRoute)) return originOfHeadEnd(key.xc);
  if (!key.xc.isOf(model::Source::kernelRoute))
    return {model::nameOfRouteProtocol(kernel::kOwnProtocol),
            key.in.isNone() ? fecOfOwn(state_.model, key.xc) : std::nullopt};
  const Label label = state_.model.find<model::InSegment>(key.in)->packetLabel().value();
  const kernel::Route* route = state_.route(label);  // its rows may be about to go
  if (route == nullptr) return {};
  return {model::nameOfRouteProtocol(route->protocol), fecOf(label, *route)};
}

}  // namespace agentd::dataplane
