#include "fake_kernel.h"

#include <stdexcept>

namespace agentd::test {

FakeKernel::FakeKernel() {
  for (const auto& [index, name] :
       {std::pair(model::kLoopback, "lo"), {kWest, "west"}, {kEast, "east"}, {kTunnel, "tunnel"}}) {
    links_[index] = {.index = index,
                     .name = model::LinkName(name),
                     .up = true,
                     .pointToPoint = index == kTunnel,
                     .acceptsLabels = true,
                     .speedKbps = kLinkKbps,
                     .mtu = 1500};
  }
}

void FakeKernel::tellOf(const model::Link& link) {
  events_.emplace_back([link](kernel::Observer& observer) { observer.sawLink(link); });
}

void FakeKernel::setLinkUp(IfIndex index, bool up) {
  links_.at(index).up = up;
  tellOf(links_.at(index));
}

void FakeKernel::setRoute(Label label, const std::optional<kernel::Route>& route) {
  if (route) {
    routes_[label] = *route;
    events_.emplace_back([=](kernel::Observer& observer) { observer.sawRoute(label, *route); });
  } else {
    routes_.erase(label);
    events_.emplace_back([=](kernel::Observer& observer) { observer.lostRoutes({label, label}); });
  }
}

void FakeKernel::reopen() {
  ip_.reopen();
  events_ = {[](kernel::Observer& observer) { observer.sawMpls(true); }};
  for (const auto& [index, link] : links_) tellOf(link);
  for (const auto& [label, route] : routes_) setRoute(label, route);
}

bool FakeKernel::poll(kernel::Observer& observer) {
  for (; !events_.empty(); events_.pop_front()) events_.front()(observer);
  return false;
}

Result<> FakeKernel::write(Label label, const std::optional<kernel::Route>& route) {
  if (routes_.contains(label) && !routes_.at(label).isOwn()) {
    throw std::logic_error("the daemon wrote over another program's route");
  }
  if (std::exchange(untilFailure_, std::max(untilFailure_ - 1, -1)) == 0)
    return systemFailure(ENOMEM, "injected");
  ++writes_;
  setRoute(label, route);
  return {};
}

Result<> FakeKernel::addRoute(Label label, const kernel::Route& route) {
  if (routes_.contains(label)) return systemFailure(EEXIST, "cannot add");
  return write(label, route);
}

Result<> FakeKernel::acceptLabels(const model::Link& link, bool accept) {
  links_.at(link.index).acceptsLabels = accept;
  tellOf(links_.at(link.index));
  return {};
}

Result<kernel::LinkPair> FakeKernel::addTunnelLinks(const model::TunnelId& tunnel,
                                                    const model::LinkName& name,
                                                    const model::LinkName& endName) {
  const kernel::LinkPair pair{IfIndex{++lastIndex_}, IfIndex{++lastIndex_}};
  tellOf(links_[pair.link] = {
             .index = pair.link, .name = name, .enabled = true, .kind = model::LinkKind::tunnel});
  tellOf(links_[pair.end] = {.index = pair.end,
                             .name = endName,
                             .kind = model::LinkKind::tunnelEnd,
                             .peer = pair.link,
                             .tunnel = tunnel});
  ++writes_;
  return pair;
}

Result<> FakeKernel::changeLink(IfIndex link, const kernel::LinkChange& change) {
  if (change.turnsOffloadsOff) return {};
  model::Link& changed = links_.at(link);
  changed.name = change.name.value_or(changed.name);
  changed.mtu = change.mtu.value_or(changed.mtu);
  changed.enabled = change.enabled.value_or(changed.enabled);
  tellOf(changed);
  if (changed.kind == model::LinkKind::tunnelEnd) setLinkUp(changed.peer, changed.enabled);
  ++writes_;
  return {};
}

Result<> FakeKernel::deleteLink(IfIndex link) {
  for (const IfIndex gone : {links_.at(link).peer, link}) {
    links_.erase(gone);
    events_.emplace_back([gone](kernel::Observer& observer) { observer.lostLink(gone); });
  }
  ++writes_;
  return {};
}

Result<std::vector<kernel::LinkStatistics>> FakeKernel::statistics(IfIndex link) {
  return std::vector<kernel::LinkStatistics>{{link, {}}};
}

}  // namespace agentd::test
