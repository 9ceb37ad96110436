#include "json.h"

#include "text.h"

namespace agentd::ctl {
namespace {

Json jsonOfIndex(const std::string& index) {
  return index != kNoIndex ? Json(hexadecimal(index)) : Json();
}

Json jsonOfCounters(const Counters& counters) {
  return {{"packets", jsonOf(counters.packets)},
          {"octets", jsonOf(counters.octets)},
          {"errors", jsonOf(counters.errors)},
          {"discards", jsonOf(counters.discards)}};
}

Json jsonOfTunnelName(const Oid& index, const Text& name) {
  return {{"number", index[0]},
          {"instance", index[1]},
          {"ingress", lsrIdText(index[2])},
          {"egress", lsrIdText(index[3])},
          {"name", jsonOf(name)}};
}

}  // namespace

Json jsonOf(const Link& link) { return {{"index", link.index}, {"name", jsonOf(link.name)}}; }

Json jsonOf(const Interface& interface) {
  return {{"link", jsonOf(interface.link)},
          {"minInLabel", jsonOf(interface.minInLabel)},
          {"maxInLabel", jsonOf(interface.maxInLabel)},
          {"totalKbps", jsonOf(interface.totalKbps)},
          {"availableKbps", jsonOf(interface.availableKbps)},
          {"inLabelsInUse", jsonOf(interface.inLabelsInUse)},
          {"outLabelsInUse", jsonOf(interface.outLabelsInUse)},
          {"lookupFailures", jsonOf(interface.lookupFailures)},
          {"input", interface.input ? Json(*interface.input) : Json()},
          {"inDiscards", jsonOf(interface.inDiscards)},
          {"inErrors", jsonOf(interface.inErrors)},
          {"outErrors", jsonOf(interface.outErrors)},
          {"outDiscards", jsonOf(interface.outDiscards)},
          {"reason", jsonOf(interface.reason)}};
}

Json jsonOf(const Lsp& lsp) {
  Json branches = Json::array();
  for (const Branch& branch : lsp.branches) {
    branches.push_back({{"outSegment", jsonOfIndex(branch.outSegment)},
                        {"link", jsonOf(branch.link)},
                        {"labels", branch.labels},
                        {"nextHop", jsonOf(addressText(branch.nextHop))},
                        {"status", jsonOf(branch.status)},
                        {"reason", jsonOf(branch.reason)},
                        {"counters", jsonOfCounters(branch.counters)}});
  }
  return {{"crossConnect", jsonOfIndex(lsp.xc)},
          {"inSegment", jsonOfIndex(lsp.inSegment)},
          {"link", jsonOf(lsp.link)},
          {"label", jsonOf(lsp.label)},
          {"pops", jsonOf(lsp.pops)},
          {"owner", jsonOf(lsp.owner)},
          {"storage", jsonOf(lsp.storage)},
          {"fanOut", jsonOf(lsp.fanOut)},
          {"counters", jsonOfCounters(lsp.counters)},
          {"branches", std::move(branches)},
          {"protocol", jsonOf(lsp.protocol)},
          {"fec", lsp.fec ? Json(lsp.fec->text()) : Json()}};
}

Json jsonOf(const RuleInUse& use) {
  const Rule& rule = use.rule;
  Json branches = Json::array();
  if (use.lsp) {
    for (const Branch& branch : use.lsp->branches)
      branches.push_back({{"link", jsonOf(branch.link)},
                          {"labels", branch.labels},
                          {"nextHop", jsonOf(addressText(branch.nextHop))}});
  }
  return {{"link", jsonOf(use.link)},
          {"position", jsonOf(use.position)},
          {"index", rule.index},
          {"match", jsonOf(rule.match)},
          {"tunnel",
           rule.tunnelRow.empty() ? Json() : jsonOfTunnelName(rule.tunnelRow, use.tunnelName)},
          {"crossConnect", rule.xcRow.empty() ? Json() : jsonOfIndex(XcIndex::of(rule.xcRow).xc)},
          {"branches", std::move(branches)},
          {"protocol", jsonOf(use.protocol)},
          {"storage", jsonOf(rule.storage)},
          {"packets", jsonOf(use.packets)},
          {"octets", jsonOf(use.octets)},
          {"reason", jsonOf(use.reason)}};
}

Json jsonOf(const Tunnel& tunnel) {
  Json json = jsonOfTunnelName(tunnel.index, tunnel.name);
  json.update({{"role", jsonOf(tunnel.role)},
               {"owner", jsonOf(tunnel.owner)},
               {"priority", jsonOf(tunnel.priority)},
               {"link", jsonOf(tunnel.link)},
               {"status", jsonOf(tunnel.status)},
               {"reason", jsonOf(tunnel.reason)},
               {"counters", jsonOfCounters(tunnel.counters)},
               {"checkMs", jsonOf(tunnel.checkMs)},
               {"check", jsonOf(tunnel.check)}});
  return json;
}

Json jsonOf(const TunnelWithLsp& both) {
  Json json = jsonOf(both.tunnel);
  json["lsp"] = jsonOf(both.lsp);
  return json;
}

Json jsonOf(const Destination& destination) {
  return {{"address", jsonOf(destination.address)},
          {"outSegment", jsonOfIndex(destination.branch)},
          {"status", jsonOf(destination.status)},
          {"reason", jsonOf(destination.reason)}};
}

Json jsonOf(const Tree& tree) {
  return {{"tunnel", jsonOf(tree.tunnel)},
          {"lsps", jsonOf(tree.lsps)},
          {"destinations", jsonOf(tree.destinations)}};
}

std::string jsonText(const Json& json) {
  return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

void printJson(const Json& json) { std::println("{}", jsonText(json)); }

}  // namespace agentd::ctl
