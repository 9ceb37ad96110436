// The commands that add, delete, enable and disable a tunnel.

#include "ftn.h"
#include "grammar/head_end.h"
#include "text.h"
#include "tunnel_rows.h"
#include "tunnels.h"

namespace agentd::ctl {
namespace {

Result<> addNamedTunnel(const Context& context, Change& change, const grammar::Tunnel& head) {
  // Get the index before the walk: a same-named tunnel added later takes it, so this SET fails.
  const Result<std::uint32_t> number = change.newNumber(mib::kTunnelIndexNext);
  if (!number) return passOn(number);
  const Result<Table> names = context.client.walk({mib::kTunnelName});
  if (!names) return passOn(names);
  for (const auto& [index, row] : *names) {
    if (row.octets(mib::kTunnelName) == head.name)
      return failure("there is a tunnel {:?} already", head.name);
  }
  return addTunnel(change, head, *number).transform([](const Oid& /*index*/) {});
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
  if (const Text maker = makerOf(named->description))
    return failure(R"(tunnel {0:?} has rows on other routers too: use "mplsctl {1} delete")", name,
                   *maker);
  std::vector<Lsp> lsps;
  for (const Tunnel& tunnel : *tunnels) {
    if (!tunnel.isInstanceOf(*named)) continue;
    destroyInstance(change, tunnel.index, tunnel.resource);
    const auto lsp = lspOf(tunnel, context.lfib);
    if (!lsp) return passOn(lsp);
    const auto usesItToo = [&](const Tunnel& other) {
      return !other.isInstanceOf(tunnel) && after(other.xcRow, spell((*lsp)->xc));
    };
    if (*lsp && (*lsp)->startsHere() && std::none_of(tunnels->begin(), tunnels->end(), usesItToo) &&
        !std::ranges::contains(lsps, (*lsp)->xc, &Lsp::xc))
      lsps.push_back(**lsp);
  }
  for (const Lsp& lsp : lsps) destroyLsp(change, lsp);
  return warnOfRules(context, change, *named, lsps);
}

/// Instance 0 stands for the whole tunnel. Without it, each instance is set.
Result<> setTunnelAdmin(Change& change, const std::string& name,
                        std::optional<std::uint32_t> instance, std::uint64_t status) {
  const auto tunnels = readTunnels(change.context().client, change.context().lfib.links());
  if (!tunnels) return passOn(tunnels);
  const Result<Tunnel> named = tunnelNamed(*tunnels, name, "change");
  if (!named) return passOn(named);
  const auto has = [&](std::uint32_t number) {
    return std::ranges::any_of(*tunnels, [&](const Tunnel& tunnel) {
      return tunnel.isInstanceOf(*named) && tunnel.index[1] == number;
    });
  };
  if (instance && !has(*instance))
    return failure("tunnel {:?} has no instance {}", name, *instance);
  if (!instance && has(0)) instance = 0;
  for (const Tunnel& tunnel : *tunnels) {
    if (tunnel.isInstanceOf(*named) && instance.value_or(tunnel.index[1]) == tunnel.index[1])
      change.put(mib::kTunnelAdmin, tunnel.index, 'i', status);
  }
  return {};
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
      return adds ? addNamedTunnel(context, change, head)
                  : deleteTunnel(context, change, head.name);
    });
  };
}

Command parseTunnelAdmin(grammar::Words& words, std::uint64_t status) {
  const std::string name = grammar::takeTunnelName(words);
  return [name, instance = takeInstance(words), status](const Context& context) {
    return context.client.checkServed(mib::kTeModule).and_then([&] {
      return Change::make(
          context, [&](Change& change) { return setTunnelAdmin(change, name, instance, status); });
    });
  };
}

std::optional<std::uint32_t> takeInstance(grammar::Words& words) {
  if (!words.accept("instance")) return std::nullopt;
  return words.takeNumber("an instance", 0, UINT32_MAX);
}

}  // namespace agentd::ctl
