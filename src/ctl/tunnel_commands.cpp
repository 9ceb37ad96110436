// The commands `mplsctl tunnel add` and `mplsctl tunnel delete`.
#include <fmt/format.h>

#include "change.h"
#include "tunnels.h"

namespace agentd::ctl {
namespace {

struct HeadEnd {
  std::string name;
  std::uint32_t ingress = 0;
  std::uint32_t egress = 0;
  std::vector<std::vector<grammar::Branch>> paths{};  ///< the best first
};

std::uint32_t takeLsrId(grammar::Words& words, const std::string& keyword) {
  if (!words.accept(keyword)) words.rejectNext('"' + keyword + '"');
  const model::Address address = grammar::takeAddress(words);
  if (address.size() != 4)
    grammar::Words::reject(textOf(address), "an LSR ID, written as an IPv4 address");
  std::uint32_t id = 0;
  for (const char octet : address.view()) id = id << 8U | static_cast<std::uint8_t>(octet);
  return id;
}

Result<> addTunnel(const Context& context, Change& change, const HeadEnd& head) {
  // Get the index before the walk: a same-named tunnel added later takes it, so this SET fails.
  const Result<std::uint32_t> number = change.newNumber(mib::kTunnelIndexNext);
  if (!number) return passOn(number);
  const Result<Table> names = context.client.walk({mib::kTunnelName});
  if (!names) return passOn(names);
  for (const auto& [index, row] : *names) {
    if (row.octets(mib::kTunnelName) == head.name)
      return failure("there is a tunnel {:?} already", head.name);
  }
  // Instance 0 is the tunnel as a whole, and has the interface.
  for (std::uint32_t instance = 0; instance <= head.paths.size(); ++instance) {
    const Oid index{*number, instance, head.ingress, head.egress};
    change.put(mib::kTunnelName, index, 'x', head.name);
    if (instance == 0) {
      change.put(mib::kTunnelIsIf, index, 'i', mib::kTrue);
    } else {
      const Result<Oid> row = change.addBranches(std::string(kNoIndex), head.paths[instance - 1]);
      if (!row) return passOn(row);
      change.put(mib::kTunnelXcPointer, index, 'o', mib::kXcLspId + *row);
      change.put(mib::kTunnelPriority, index, 'u', head.paths.size() + 1 - instance);
    }
    change.create(mib::kTunnelRowStatus, mib::kTunnelStorage, index);
  }
  return {};
}

/// An LSP that starts here is deleted with its tunnel, unless another tunnel points to it too.
Result<> deleteTunnel(const Context& context, Change& change, const std::string& name) {
  const auto tunnels = readTunnels(context.client, context.lfib.links());
  if (!tunnels) return passOn(tunnels);
  const auto named = std::ranges::find(*tunnels, Text(name), &Tunnel::name);
  if (named == tunnels->end()) return failure("there is no tunnel {:?}", name);
  std::vector<Lsp> lsps;
  for (const Tunnel& tunnel : *tunnels) {
    if (!tunnel.isInstanceOf(*named)) {
      if (tunnel.name == name)
        return failure("several tunnels are named {:?}: destroy the right one with snmpset", name);
      continue;
    }
    change.destroy(mib::kTunnelRowStatus, tunnel.index);
    const auto lsp = lspOf(tunnel, context.lfib);
    if (!lsp) return passOn(lsp);
    const auto usesItToo = [&](const Tunnel& other) {
      return !other.isInstanceOf(tunnel) && after(other.xcRow, spell((*lsp)->xc));
    };
    if (*lsp && (*lsp)->startsHere() && std::none_of(tunnels->begin(), tunnels->end(), usesItToo))
      lsps.push_back(**lsp);
  }
  return change.destroyBranches(lsps);
}

}  // namespace

Command parseTunnel(grammar::Words& words) {
  const bool adds = words.accept("add");
  if (!adds && !words.accept("delete")) words.rejectNext(R"("add" or "delete")");
  HeadEnd head{std::string(words.take("a name"))};
  if (head.name.empty()) grammar::Words::reject("", "a name");
  if (adds) {
    head.ingress = takeLsrId(words, "from");
    head.egress = takeLsrId(words, "to");
    do {
      for (const grammar::Branch& branch : head.paths.emplace_back(grammar::takeBranches(words))) {
        if (branch.labels.empty())
          throw grammar::SyntaxError(
              R"(a tunnel starts with a label, so it has no "pop" or "local")");
      }
    } while (words.accept("backup"));
  }
  return [adds, head](const Context& context) {
    if (auto served = context.client.checkServed(mib::kTeModule); !served) return served;
    return Change::make(context, [&](Change& change) {
      return adds ? addTunnel(context, change, head) : deleteTunnel(context, change, head.name);
    });
  };
}

}  // namespace agentd::ctl
