#include "origins.h"

#include "ftn.h"
#include "ftn_match.h"
#include "tunnels.h"

namespace agentd::ctl {
namespace {

Result<Lsp> firstLspUnder(Lfib& lfib, const Oid& prefix, const std::string& subject) {
  return lfib.under(prefix).and_then([&](std::vector<Lsp> lsps) -> Result<Lsp> {
    if (lsps.empty()) return failure("{} has no LSP", subject);
    return std::move(lsps.front());
  });
}

Result<Lsp> originAt(Lfib& lfib, const Oid& xcRow, const std::string& subject) {
  const XcIndex row = XcIndex::of(xcRow);
  return firstLspUnder(lfib, spell(row.xc) + spell(row.inSegment), subject);
}

Result<Lsp> originAmong(const Context& context, const std::vector<Tunnel>& tunnels,
                        const Oid& whole, std::optional<std::uint32_t> instance,
                        const std::string& subject) {
  const Tunnel* best = nullptr;
  const auto rank = [](const Tunnel& tunnel) {
    return std::tuple(!tunnel.xcRow.empty(), tunnel.status == "up", tunnel.priority);
  };
  for (const Tunnel& tunnel : tunnels) {
    if (wholeTunnelOf(tunnel.index) != whole ||
        instance.value_or(tunnel.index[1]) != tunnel.index[1])
      continue;
    if (best == nullptr || rank(tunnel) > rank(*best)) best = &tunnel;
  }
  if (best == nullptr) return failure("{} has no such instance", subject);
  if (!best->xcRow.empty()) return originAt(context.lfib, best->xcRow, subject);
  const Oid treeXc = context.options.p2mpRoot + mib::kTreeXc;
  return context.client.get({treeXc}, best->index).and_then([&](const Row& row) {
    return firstLspUnder(context.lfib, spell(row.index(treeXc)), subject);
  });
}

}  // namespace

Result<Lsp> originOfTunnel(const Context& context, const std::string& name,
                           std::optional<std::uint32_t> instance) {
  const auto tunnels = readTunnels(context.client, context.lfib.links());
  if (!tunnels) return passOn(tunnels);
  return tunnelNamed(*tunnels, name, "find").and_then([&](const Tunnel& named) {
    return originAmong(context, *tunnels, wholeTunnelOf(named.index), instance,
                       std::format("tunnel {:?}", name));
  });
}

Result<Lsp> originOfPrefix(const Context& context, const model::Prefix& prefix) {
  auto uses = context.client.checkServed(mib::kFtnModule).and_then([&] {
    return readRulesInUse(context.client, context.lfib);
  });
  if (!uses) return passOn(uses);
  std::erase_if(*uses, [&](const RuleInUse& use) {
    const std::optional<model::FtnMatch>& match = use.rule.fields;
    const auto destinations = match ? destinationsOf(*match, prefix) : std::nullopt;
    return !use.position || !destinations || !match->isByDestination() ||
           !destinations->contains(prefix.range());
  });
  if (uses->empty())
    return failure("no FTN rule or route puts all packets for {} into an LSP", prefix.text());
  // A rule that is passed over is traced only if there is no other, to show why.
  const RuleInUse& use = *std::ranges::min_element(*uses, {}, [](const RuleInUse& each) {
    return std::pair(each.reason.has_value(), each.link.has_value());
  });
  const std::string subject = std::format("FTN rule {}", use.rule.index);
  if (use.rule.tunnelRow.empty()) return originAt(context.lfib, use.rule.xcRow, subject);
  return readTunnels(context.client, context.lfib.links())
      .and_then([&](const std::vector<Tunnel>& tunnels) {
        return originAmong(context, tunnels, wholeTunnelOf(use.rule.tunnelRow), std::nullopt,
                           "the tunnel of " + subject);
      });
}

}  // namespace agentd::ctl
