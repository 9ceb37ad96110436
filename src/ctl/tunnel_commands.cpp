// The commands `mplsctl tunnel add` and `mplsctl tunnel delete`.

#include "change.h"
#include "ftn.h"
#include "grammar/head_end.h"
#include "text.h"
#include "tunnels.h"

namespace agentd::ctl {
namespace {

Result<> addTunnel(const Context& context, Change& change, const grammar::Tunnel& head) {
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
    const Oid index{*number, instance, raw(head.ingress), raw(head.egress)};
    change.put(mib::kTunnelName, index, 'x', head.name);
    if (instance == 0) {
      change.put(mib::kTunnelIsIf, index, 'i', mib::kTrue);
    } else {
      const Result<Oid> row = change.addBranches(std::string(kNoIndex), head.paths[instance - 1]);
      if (!row) return passOn(row);
      change.put(mib::kTunnelXcPointer, index, 'o', mib::kXcLspId + *row);
      change.put(mib::kTunnelPriority, index, 'u', head.paths.size() + 1 - instance);
      if (head.checkMs != 0) change.put(mib::kTunnelCheckInterval, index, 'u', head.checkMs);
    }
    change.create(mib::kTunnelRowStatus, mib::kTunnelStorage, index);
  }
  return {};
}

/// Names the FTN rules that point to the tunnel or to one of `lsps`. They stay, without a target.
Result<> warnOfRules(const Context& context, Change& change, const Tunnel& tunnel,
                     const std::vector<Lsp>& lsps) {
  const auto tables = FtnTables::read(context.client, FtnTables::Scope::withoutRoutes);
  if (!tables) return passOn(tables);
  std::set<Oid> xcRows;
  for (const Lsp& lsp : lsps) {
    for (const Branch& branch : lsp.branches) xcRows.insert(lsp.indexOf(branch));
  }
  for (const auto& [index, rule] : tables->rules) {
    if (wholeTunnelOf(rule.tunnelRow) == wholeTunnelOf(tunnel.index) || xcRows.contains(rule.xcRow))
      change.warn(std::format("FTN rule {} ({}) {} passed over: its target is deleted", index,
                              matchText(rule), context.options.dryRun ? "would be" : "is now"));
  }
  return {};
}

/// An LSP that starts here is deleted with its tunnel, unless another tunnel points to it too.
Result<> deleteTunnel(const Context& context, Change& change, const std::string& name) {
  const auto tunnels = readTunnels(context.client, context.lfib.links());
  if (!tunnels) return passOn(tunnels);
  const Result<Tunnel> named = tunnelNamed(*tunnels, name, "destroy");
  if (!named) return passOn(named);
  std::vector<Lsp> lsps;
  for (const Tunnel& tunnel : *tunnels) {
    if (!tunnel.isInstanceOf(*named)) continue;
    change.destroy(mib::kTunnelRowStatus, tunnel.index);
    const auto lsp = lspOf(tunnel, context.lfib);
    if (!lsp) return passOn(lsp);
    const auto usesItToo = [&](const Tunnel& other) {
      return !other.isInstanceOf(tunnel) && after(other.xcRow, spell((*lsp)->xc));
    };
    if (*lsp && (*lsp)->startsHere() && std::none_of(tunnels->begin(), tunnels->end(), usesItToo))
      lsps.push_back(**lsp);
  }
  return warnOfRules(context, change, *named, lsps).and_then([&] {
    return change.destroyBranches(lsps);
  });
}

}  // namespace

Command parseTunnel(grammar::Words& words) {
  const bool adds = words.accept("add");
  if (!adds && !words.accept("delete")) words.rejectNext(R"("add" or "delete")");
  const grammar::Tunnel head =
      adds ? grammar::takeTunnel(words) : grammar::Tunnel{grammar::takeTunnelName(words)};
  return [adds, head](const Context& context) {
    if (auto served = context.client.checkServed(mib::kTeModule); !served) return served;
    return Change::make(context, [&](Change& change) {
      return adds ? addTunnel(context, change, head) : deleteTunnel(context, change, head.name);
    });
  };
}

}  // namespace agentd::ctl
