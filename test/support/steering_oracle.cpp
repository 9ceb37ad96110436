#include <set>

#include "oracle.h"
#include "walked_tables.h"

namespace agentd::test {
namespace {

constexpr std::int64_t kStatusUp = 1;

Oid spelled(const model::Index& index) {
  Oid arcs{static_cast<std::uint32_t>(index.size())};
  for (const char octet : index.octets()) arcs.push_back(static_cast<std::uint8_t>(octet));
  return arcs;
}

/// The out-segments that a forwarding entry's packets leave by.
std::set<Oid> waysOut(const kernel::ForwardingEntry& entry, const FakeKernel& kernel) {
  std::set<Oid> ways;
  for (const kernel::Nhlfe& hop : entry.hops) {
    if (hop.privateLabel) {
      expect(
          kernel.routes().at(*hop.privateLabel) == kernel::Route{kernel::kOwnProtocol, {hop.next}},
          "a private label leads to its hop");
    }
    expect(hop.alive == kernel.isUp(hop.next.link), "the programs know which links are up");
    if (hop.alive) ways.insert(spelled(hop.outSegment));
  }
  return ways;
}

void checkLabels(const Tables& tables, const FakeKernel& kernel, const DatapathMaps& datapath) {
  std::set<std::pair<Oid, Oid>> forwarding;
  for (const auto& [label, entries] : datapath.labels) {
    for (const kernel::ForwardingEntry& entry : entries) {
      const bool isSteered = !entry.hops.empty() && entry.hops[0].privateLabel;
      if (isSteered)
        expect(kernel.routes().at(label) == kernel::standInRoute(label),
               "a steered label has a stand-in");
      if (isSteered && !kernel.isUp(model::kLoopback)) continue;
      if (entry.onlyFrom != IfIndex{} && !kernel.isUp(entry.onlyFrom)) continue;
      for (const Oid& out : waysOut(entry, kernel))
        forwarding.emplace(spelled(std::get<model::SegmentId>(entry.owner).index), out);
    }
  }
  std::set<std::pair<Oid, Oid>> up;
  for (const auto& [xc, status] : tables.column("mplsXCOperStatus")) {
    if (status.number() == kStatusUp && !isNone(partsOf(xc)[1]))
      up.emplace(partsOf(xc)[1], partsOf(xc)[2]);
  }
  expect(forwarding == up, "a row is up exactly when packets are sent by it");
  for (const auto& [label, route] : kernel.routes()) {
    expect(model::kDefaultPrivateLabels.contains(label) == datapath.privateLabels.contains(label),
           "private labels are guarded");
  }
}

void checkInterface(const Tables& tables, const model::Link& end, const FakeKernel& kernel,
                    const DatapathMaps& datapath) {
  const Oid whole{end.tunnel->index, 0, raw(end.tunnel->ingress), raw(end.tunnel->egress)};
  bool anyUp = false;
  std::map<std::int64_t, std::set<std::uint32_t>> headsByPriority;
  for (const auto& [key, status] : tables.column("mplsTunnelOperStatus")) {
    if (status.number() != kStatusUp || Oid{key[0], 0, key[2], key[3]} != whole) continue;
    anyUp = true;
    if (key != whole && tables.number("mplsTunnelRole", key) == 1)
      headsByPriority[tables.number("mplsTunnelInstancePriority", key)].insert(key[1]);
  }
  const std::int64_t wholeStatus = tables.number("mplsTunnelOperStatus", whole);
  const bool isUp = wholeStatus < 0 ? anyUp : wholeStatus == kStatusUp;
  expect(kernel.isUp(end.peer) == isUp, "the carrier follows the tunnel");
  std::set<std::uint32_t> carrying;
  for (const kernel::Nhlfe& hop : datapath.tunnels.at(end.index).hops)
    carrying.insert(hop.tunnel->instance);
  expect(carrying.empty() == waysOut(datapath.tunnels.at(end.index), kernel).empty(),
         "what carries can send");
  // The walk does not tell whether instance 0 is up by its own LSP, which may outrank the others.
  if (carrying == std::set{0U}) return;
  carrying.erase(0);
  expect(carrying == (isUp && !headsByPriority.empty() ? headsByPriority.rbegin()->second
                                                       : std::set<std::uint32_t>()),
         "traffic takes the best instances that are up");
}

/// Resources that transit and head-end rows forward with are within what the link says is reserved.
void checkBandwidth(const Tables& tables, const DatapathMaps& datapath) {
  std::map<IfIndex, std::map<std::uint32_t, std::int64_t>> inUse;
  const auto add = [&](const kernel::ForwardingEntry& entry) {
    for (const kernel::Nhlfe& hop : entry.hops) {
      if (hop.outSegment.isNone() || !hop.alive) continue;
      Oid pointer =
          tables.column("mplsOutSegmentTrafficParamPtr").at(spelled(hop.outSegment)).oid();
      if (pointer == Oid{0, 0} && hop.tunnel) {
        pointer = tables.column("mplsTunnelResourcePointer")
                      .at({hop.tunnel->index, hop.tunnel->instance, raw(hop.tunnel->ingress),
                           raw(hop.tunnel->egress)})
                      .oid();
      }
      if (pointer != Oid{0, 0})
        inUse[hop.next.link][pointer.back()] =
            tables.number("mplsTunnelResourceMeanRate", {pointer.back()});
      expect(hop.policer.has_value() ==
                 (tables.number("mplsTunnelResourceMaxRate", {pointer.back()}) > 0),
             "a maximum rate is policed");
    }
  };
  for (const auto& [label, entries] : datapath.labels)
    std::for_each(entries.begin(), entries.end(), add);
  for (const auto& [end, entry] : datapath.tunnels) add(entry);
  for (const auto& [link, rates] : inUse) {
    std::int64_t left = kLinkKbps;
    for (const auto& [resource, kbps] : rates) left -= kbps;
    expect(left >= tables.number("mplsInterfaceAvailableBandwidth", {raw(link)}),
           "all that forwards is reserved");
  }
}

}  // namespace

void checkSteering(const Walk& walk, const FakeKernel& kernel, const DatapathMaps& datapath) {
  const Tables tables(walk);
  checkLabels(tables, kernel, datapath);
  checkBandwidth(tables, datapath);
  std::set<std::int64_t> links{0};
  for (const auto& [index, link] : kernel.links()) {
    if (link.kind != model::LinkKind::tunnelEnd) continue;
    checkInterface(tables, link, kernel, datapath);
    links.insert(raw(link.peer));
  }
  std::set<std::int64_t> shown{0};
  for (const auto& [key, link] : tables.column("mplsTunnelIfIndex")) shown.insert(link.number());
  expect(links == shown, "the kernel has the links that the tunnels show");
}

void checkNothingIsLeft(Rig& rig) {
  for (const auto& [label, route] : std::map(rig.kernel().routes())) {
    if (!route.isOwn()) rig.kernel().setRoute(label, std::nullopt);
  }
  rig.settle();
  Writes all;
  for (const auto& [object, instances] : rig.walk()) {
    if (!object.ends_with("RowStatus")) continue;
    for (const auto& [index, status] : instances) all.push_back({object, index, kDestroy});
  }
  expect(rig.set(all).has_value(), "all rows can be destroyed at once");
  rig.settle();
  const DatapathMaps& datapath = rig.datapath();
  expect(
      rig.kernel().routes().empty() && rig.kernel().links().size() == FakeKernel().links().size(),
      "the kernel is left clean");
  // Those of other programs' routes wait a while for them to come back.
  const auto isOfRoute = [](const kernel::StatsOwner& owner) {
    const auto* segment = std::get_if<model::SegmentId>(&owner);
    return segment != nullptr && segment->index.isReserved();
  };
  expect(std::all_of(datapath.statsOwners.begin(), datapath.statsOwners.end(), isOfRoute) &&
             datapath.labels.empty() && datapath.privateLabels.empty() && datapath.tunnels.empty(),
         "the maps are left clean");
  const model::Model& model = rig.router().model();
  expect(model.table<model::Waiting>().empty() && model.table<model::InstanceHistory>().empty() &&
             model.table<model::TunnelHistory>().empty() &&
             model.table<model::DestinationHistory>().empty(),
         "no history is left");
}

}  // namespace agentd::test
