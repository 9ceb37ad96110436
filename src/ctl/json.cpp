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

}  // namespace

Json jsonOf(const Text& text) { return text ? Json(*text) : Json(); }
Json jsonOf(const Number& number) { return number ? Json(*number) : Json(); }

Json jsonOf(const std::optional<Link>& link) {
  return link ? Json{{"index", link->index}, {"name", jsonOf(link->name)}} : Json();
}

Json jsonOf(const Lsp& lsp) {
  Json branches = Json::array();
  for (const Branch& branch : lsp.branches) {
    branches.push_back({{"outSegment", jsonOfIndex(branch.outSegment)},
                        {"link", jsonOf(branch.link)},
                        {"labels", branch.labels},
                        {"nextHop", jsonOf(branch.nextHop)},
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
          {"branches", std::move(branches)}};
}

Json jsonOf(const Tunnel& tunnel) {
  return {{"number", tunnel.index[0]},
          {"instance", tunnel.index[1]},
          {"ingress", lsrIdText(tunnel.index[2])},
          {"egress", lsrIdText(tunnel.index[3])},
          {"name", jsonOf(tunnel.name)},
          {"role", jsonOf(tunnel.role)},
          {"owner", jsonOf(tunnel.owner)},
          {"priority", jsonOf(tunnel.priority)},
          {"link", jsonOf(tunnel.link)},
          {"status", jsonOf(tunnel.status)},
          {"reason", jsonOf(tunnel.reason)},
          {"counters", jsonOfCounters(tunnel.counters)}};
}

Json jsonOf(const Destination& destination) {
  return {{"address", jsonOf(destination.address)},
          {"outSegment", destination.branch.empty() ? Json() : jsonOfIndex(destination.branch)},
          {"status", jsonOf(destination.status)},
          {"reason", jsonOf(destination.reason)}};
}

void printJson(const Json& json) {
  fmt::print("{}\n", json.dump(-1, ' ', true, Json::error_handler_t::replace));
}

}  // namespace agentd::ctl
