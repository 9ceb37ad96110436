#include "probe_targets.h"

#include <netinet/in.h>

#include "model/pointers.h"
#include "te/protection.h"

namespace agentd::dataplane {
namespace {

oam::TunnelFec fecOfInstance(const InstancePlan& instance) {
  using enum oam::TunnelFec::Kind;
  if (instance.tree != nullptr) return {rsvpP2mp, instance.key};
  return {instance.row->signalling == model::Signalling::rsvp ? rsvp : staticLsp, instance.key};
}

bool isOpenForProbes(const TunnelBranch& branch) {
  return branch.isOpen() && branch.reason == DownReason::none;
}

std::unexpected<Error> isDown(std::string why) {
  return std::unexpected(Error{std::move(why), ProbeTargets::kIsDown});
}

}  // namespace

bool ProbeTargets::isTree(const InstancePlan& instance) {
  return instance.tree != nullptr ||
         (instance.branches.size() > 1 && instance.fanOut == model::FanOut::replicate);
}

Result<oam::Exit> ProbeTargets::exitTo(const kernel::NextHop& hop,
                                       const model::Index& outSegment) const {
  const model::Link* link = state_.link(hop.link);
  if (link == nullptr) return failure("there is no link with ifIndex {}", hop.link);
  if (!link->up) return isDown(std::format("link {} is down", quoted(link->name)));
  if (link->kind == model::LinkKind::tunnel) {
    return oam::Exit{.link = hop.link,
                     .labels = hop.labels,
                     .mark = markOf(*link, outSegment),
                     .isTunnel = true};
  }
  if (link->kind != model::LinkKind::ordinary || (link->carriesOnlyIp && !hop.labels.empty()))
    return failure("a probe cannot put labels on link {}", quoted(link->name));
  if (hop.via.empty() && !link->pointToPoint)
    return failure("link {} is not point-to-point, so a next hop is needed", quoted(link->name));
  const std::optional<model::Address> linkLayer = sources_.nextHops.linkLayerOf(hop);
  if (!linkLayer || !state_.isResolved(hop)) {
    return std::unexpected(
        Error{std::format("next hop {} on link {} {}", textOf(hop.via), quoted(link->name),
                          state_.isResolved(hop) ? "is being resolved" : "does not answer"),
              state_.isResolved(hop) ? kNotYet : kIsDown});
  }
  return oam::Exit{hop.link, *linkLayer, hop.labels, 0, markOf(*link, outSegment)};
}

std::uint32_t ProbeTargets::markOf(const model::Link& link, const model::Index& outSegment) const {
  kernel::Datapath* datapath = sources_.datapath.loaded();
  if (datapath == nullptr || outSegment.isNone()) return 0;
  sources_.datapath.attachments().useForOutput(link);
  return datapath->markOf(outSegment);
}

Result<model::Address> ProbeTargets::sourceFor(const model::Address& given, IfIndex link,
                                               size_t size) const {
  if (!given.empty() && !lsr_.owns(given))
    return failure("the source {} is not an address of this router", textOf(given));
  if (!given.empty()) return given;
  for (const size_t each : {sizeof(in_addr), sizeof(in6_addr)}) {
    const auto own = size == 0 || size == each ? lsr_.addressFor(link, each) : std::nullopt;
    if (own) return *own;
  }
  return failure("this router has no {}address for the replies to come to",
                 size == 0 ? "" : std::format("IPv{} ", size == sizeof(in_addr) ? 4 : 6));
}

model::ProbeResult::Onward ProbeTargets::onwardBy(const kernel::NextHop& hop) const {
  return {hop.viaKind == kernel::ViaKind::linkLayer ? model::Address{} : hop.via,
          hop.labels.empty() ? model::Labels{model::kImplicitNull} : hop.labels,
          state_.link(hop.link)->mtu};
}

Result<oam::Target> ProbeTargets::targetOf(const InstancePlan& instance,
                                           const model::Address& source) const {
  oam::Target target{{}, fecOfInstance(instance), {}};
  Result<oam::Exit> last = isDown("it has no branch that is up");
  for (const TunnelBranch& branch : instance.branches) {
    if (!isOpenForProbes(branch)) continue;
    last = exitTo(branch.hop, branch.key.out);
    if (!last) continue;
    last->trafficClass = state_.model.find<model::CrossConnect>(branch.key)->trafficClass;
    target.exits.push_back(*last);
  }
  if (target.exits.empty()) return passOn(last);
  // The LSR ID stays reachable when a link fails.
  const model::Address ingress = oam::addressOf(instance.key.ingress);
  return sourceFor(source.empty() && lsr_.owns(ingress) ? ingress : source,
                   target.exits.front().link, 0)
      .transform([&](const model::Address& chosen) {
        target.source = chosen;
        return std::move(target);
      });
}

Result<oam::ProbeSpec> ProbeTargets::ofTunnel(const model::Probe& row) const {
  const model::TunnelKey key = model::tunnelKeyOf(row.tunnel).value();
  const std::string name = model::nameOf<model::Tunnel>(key);
  const Instances instances = planTunnel(state_, key.id());
  const auto named = std::ranges::find(instances, key, &InstancePlan::key);
  if (named == instances.end()) return failure("{} does not exist", name);
  // Instance 0 stands for the instance that has the traffic, or else for the primary.
  const Selection selection = selectInstances(state_, instances, std::nullopt);
  const InstancePlan* ofTunnel =
      selection.inUse.empty() ? selection.primary : selection.inUse.front();
  const InstancePlan& instance = key.instance == 0 ? *ofTunnel : *named;
  if (!instance.branches.empty() && !instance.startsHere())
    return failure("{} does not start here", name);
  if (std::ranges::none_of(instance.branches, isOpenForProbes))
    return failure("{} is down: {}", name, sources_.tunnels.stateOf(instance.key).reason);
  Result<oam::Target> target = targetOf(instance, row.source);
  if (!target) return passOn(target);
  oam::ProbeSpec spec{std::move(*target), row, isTree(instance)};
  for (const TunnelBranch& branch : instance.branches) {
    if (isOpenForProbes(branch)) spec.firstHops.push_back(onwardBy(branch.hop));
  }
  const InstancePlan* owner = interfaceInstanceOf(instances);
  const model::Link* interface =
      owner != nullptr ? state_.link(sources_.tunnels.stateOf(owner->key).link) : nullptr;
  // The interface gives all labels one TTL, with which a traceroute would skip hops.
  const bool tracesStack = row.mode == model::ProbeMode::traceroute && !spec.isTree &&
                           spec.target.exits.front().labels.size() > 1;
  if (interface != nullptr && !tracesStack && selection.inUse == std::vector{&instance}) {
    const Result<oam::Exit> entry = exitTo({interface->index, {}, {}, {}}, {});
    if (!entry) return passOn(entry);
    spec.target.exits = {*entry};
  } else if (!spec.isTree) {
    spec.target.exits.resize(1);
  }
  return spec;
}

model::Index ProbeTargets::outSegmentOfRoute(const kernel::NextHop& hop) const {
  for (const auto& [target, plan] : sources_.ftn.targets()) {
    if (std::ranges::count(plan.route.hops, hop) == 0) continue;
    for (const TargetPlan::Exit& exit : plan.exits) {
      if (exit.hop.link == hop.link && exit.hop.labels == hop.labels) return exit.outSegment;
    }
  }
  for (const model::Index& xc : sources_.mirror.crossConnectsWith(hop)) {
    for (const model::XcKey& row : state_.model.rowsOf(xc)) {
      if (planAlone(state_, row).hop == hop) return row.out;
    }
  }
  return {};
}

Result<oam::ProbeSpec> ProbeTargets::byOneHop(const model::Probe& row, const kernel::NextHop& hop,
                                              const oam::Fec& fec) const {
  const bool isRouted = std::holds_alternative<oam::PrefixFec>(fec);
  const Result<oam::Exit> exit = exitTo(hop, isRouted ? outSegmentOfRoute(hop) : model::Index{});
  if (!exit) return passOn(exit);
  // Explicit null tells the IP version of what lies beneath.
  const Label bottom = hop.labels.empty() ? model::kImplicitNull : hop.labels.back();
  const size_t ofLabels = bottom == model::kIpv6ExplicitNull ? sizeof(in6_addr) : 0;
  return sourceFor(row.source, hop.link, isRouted ? row.address.size() : ofLabels)
      .transform([&](const model::Address& source) {
        oam::ProbeSpec spec{{{*exit}, fec, source}, row};
        if (!exit->isTunnel) spec.firstHops.push_back(onwardBy(hop));
        return spec;
      });
}

Result<oam::ProbeSpec> ProbeTargets::ofPrefix(const model::Probe& row) const {
  using enum oam::PrefixFec::Kind;
  const model::Prefix prefix{row.address, row.prefixLength};
  std::optional<kernel::IpPath> path;
  for (const model::Address& address : oam::samplesOf(prefix)) {
    const std::optional<model::Prefix> matched = lsr_.ipPrefixOf(address);
    if (!path && matched && matched->length <= prefix.length) path = lsr_.ipRouteTo(address, {});
  }
  const model::Link* link = path ? state_.link(path->hop.link) : nullptr;
  if (link == nullptr) return failure("there is no route to {}", prefix.text());
  // With PHP, the route to a neighbour's prefix has no label.
  if (path->hop.labels.empty() && link->kind != model::LinkKind::tunnel &&
      (path->hop.via.empty() || !link->acceptsLabels))
    return failure("the route to {} leads into no LSP", prefix.text());
  return byOneHop(
      row, path->hop,
      oam::PrefixFec{row.target == model::ProbeTarget::ldpPrefix ? ldp : generic, prefix});
}

Result<oam::ProbeSpec> ProbeTargets::ofLabels(const model::Probe& row) const {
  kernel::NextHop hop{row.outLink, kernel::viaKindOf(addressTypeOf(row.address)), row.address,
                      row.labels};
  if (hop.link == IfIndex{}) {
    const std::optional<kernel::IpPath> path = lsr_.ipRouteTo(row.address, {});
    if (!path || !path->hop.via.empty() || path->hop.link == model::kLoopback)
      return failure("next hop {} is on none of this router's networks", textOf(row.address));
    hop.link = path->hop.link;
  }
  return byOneHop(row, hop, oam::NilFec{row.labels.back()});
}

Result<oam::ProbeSpec> ProbeTargets::specOf(const model::Probe& row) const {
  if (row.target == model::ProbeTarget::tunnel) return ofTunnel(row);
  return row.target == model::ProbeTarget::labels ? ofLabels(row) : ofPrefix(row);
}

}  // namespace agentd::dataplane
