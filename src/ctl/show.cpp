#include <fmt/format.h>

#include "commands.h"
#include "json.h"
#include "text.h"

namespace agentd::ctl {
namespace {

Result<> showLfib(const Context& context) {
  const auto lsps = checkServed(context).and_then([&] { return context.lfib.all(); });
  if (!lsps) return passOn(lsps);
  context.progress.clear();
  if (context.options.json) return printJson({{"lsps", jsonOf(*lsps)}}), Result<>();
  Grid grid({">IN", "FROM", "OUT", "LINK", "VIA", "OWNER", "STATUS", ">RECEIVED", ">SENT",
             ">OCTETS", ">DROPS", "REASON"});
  const auto drops = [](const Counters& counters) -> Number {
    if (!counters.errors && !counters.discards) return std::nullopt;
    return counters.errors.value_or(0) + counters.discards.value_or(0);
  };
  for (const Lsp& lsp : *lsps) {
    const std::string label = lsp.startsHere() ? "start" : cell(lsp.label);
    const std::string from = lsp.link || !lsp.label ? cell(lsp.link) : "any";
    if (lsp.branches.empty())
      grid.add({label, from, "-", "-", "-", cell(lsp.owner), "-", cell(lsp.counters.packets), "-",
                cell(lsp.counters.octets), cell(drops(lsp.counters)), "it has no cross-connect"});
    for (const Branch& branch : lsp.branches) {
      // What the in-segment counts is on the first line alone, so that a column can be added up.
      const bool isFirst = &branch == &lsp.branches.front();
      Number dropped = drops(branch.counters);
      if (isFirst && drops(lsp.counters)) dropped = dropped.value_or(0) + *drops(lsp.counters);
      grid.add({label, from, labelsText(branch), cell(branch.link), cell(branch.nextHop),
                cell(lsp.owner), cell(branch.status), isFirst ? cell(lsp.counters.packets) : "",
                cell(branch.counters.packets),
                cell(branch.isLocal() ? lsp.counters.octets : branch.counters.octets),
                cell(dropped), printable(branch.reason.value_or(""))});
    }
  }
  grid.print();
  return {};
}

Result<> showInterfaces(const Context& context) {
  const std::vector<std::tuple<const char*, const char*, Oid>> shown{
      {">MIN-IN", "minInLabel", mib::kLinkMinIn},
      {">MAX-IN", "maxInLabel", mib::kLinkMaxIn},
      {">KBPS", "totalKbps", mib::kLinkTotalKbps},
      {">FREE-KBPS", "availableKbps", mib::kLinkFreeKbps},
      {">LABELS-IN", "inLabelsInUse", mib::kLinkLabelsIn},
      {">LABELS-OUT", "outLabelsInUse", mib::kLinkLabelsOut},
      {">LOOKUP-FAILURES", "lookupFailures", mib::kLinkLookupFailures}};
  Columns columns;
  std::vector<std::string> headings{"LINK", ">INDEX"};
  for (const auto& [heading, member, column] : shown) {
    columns.push_back(column);
    headings.emplace_back(heading);
  }
  const auto table = checkServed(context).and_then([&] { return context.client.walk(columns); });
  if (!table) return passOn(table);
  Grid grid(headings);
  Json interfaces = Json::array();
  for (const auto& [index, row] : *table) {
    if (index.size() != 1) continue;
    const std::optional<Link> link = context.lfib.links().at(index[0]);
    std::vector<std::string> cells{link ? cell(link) : "(platform)", std::to_string(index[0])};
    Json& json = interfaces.emplace_back(Json{{"link", jsonOf(link)}});
    for (const auto& [heading, member, column] : shown) {
      cells.push_back(cell(row.number(column)));
      json[member] = jsonOf(row.number(column));
    }
    grid.add(std::move(cells));
  }
  context.progress.clear();
  context.options.json ? printJson({{"interfaces", interfaces}}) : grid.print();
  return {};
}

Result<> showTunnels(const Context& context) {
  const auto tunnels =
      checkServed(context, Oid{1, 3, 6, 1, 2, 1, 10, 166, 3}, "MPLS-TE-STD-MIB").and_then([&] {
        return readTunnels(context.client, context.lfib.links());
      });
  if (!tunnels) return passOn(tunnels);
  Grid grid({"TUNNEL", "NAME", "FROM", "TO", "ROLE", "OWNER", ">PRIORITY", "PATH", "STATUS",
             ">PACKETS", ">OCTETS", ">DROPS", "REASON"});
  Json all = Json::array();
  for (const Tunnel& tunnel : *tunnels) {
    const auto lsp = lspOf(tunnel, context.lfib);
    if (!lsp) return passOn(lsp);
    all.emplace_back(jsonOf(tunnel))["lsp"] = *lsp ? jsonOf(**lsp) : Json();
    std::vector<std::string> path;
    if (*lsp && !(*lsp)->startsHere()) path.push_back(entranceText(**lsp));
    for (const Branch& branch : *lsp ? (*lsp)->branches : std::vector<Branch>())
      path.push_back(branchText(branch));
    grid.add({fmt::format("{}.{}", tunnel.index[0], tunnel.index[1]), cell(tunnel.name),
              lsrIdText(tunnel.index[2]), lsrIdText(tunnel.index[3]), cell(tunnel.role),
              cell(tunnel.owner), cell(tunnel.priority),
              path.empty() ? "-" : fmt::format("{}", fmt::join(path, " ")), cell(tunnel.status),
              cell(tunnel.counters.packets), cell(tunnel.counters.octets),
              cell(tunnel.counters.errors), printable(tunnel.reason.value_or(""))});
  }
  context.progress.clear();
  context.options.json ? printJson({{"tunnels", all}}) : grid.print();
  return {};
}

Outline outlineOf(const Tree& tree) {
  const Tunnel& tunnel = tree.tunnel;
  Outline outline{fmt::format("tunnel {}.{} {} from {}, {}{}", tunnel.index[0], tunnel.index[1],
                              cell(tunnel.name), lsrIdText(tunnel.index[2]), cell(tunnel.role),
                              stateText(tunnel.status, tunnel.reason, tunnel.counters))};
  std::multimap<std::string, Outline> leaves;
  for (const Destination& leaf : tree.destinations)
    leaves.emplace(leaf.branch,
                   Outline{"to " + cell(leaf.address) + stateText(leaf.status, leaf.reason)});
  for (const Lsp& lsp : tree.lsps) {
    Outline& entrance =
        outline.below.emplace_back(Outline{entranceText(lsp) + stateText({}, {}, lsp.counters)});
    for (const Branch& branch : lsp.branches) {
      Outline& line = entrance.below.emplace_back(
          Outline{branchText(branch) + stateText(branch.status, branch.reason, branch.counters)});
      const auto [first, end] = leaves.equal_range(branch.outSegment);
      for (auto leaf = first; leaf != end; leaf = leaves.erase(leaf))
        line.below.push_back(leaf->second);
    }
  }
  for (const auto& [branch, leaf] : leaves) outline.below.push_back(leaf);
  return outline;
}

Result<> showTrees(const Context& context) {
  const Oid& root = context.options.p2mpRoot;
  const auto trees = checkServed(context, root, "a P2MP module at " + dotted(root)).and_then([&] {
    return readTrees(context.client, context.lfib, root);
  });
  if (!trees) return passOn(trees);
  context.progress.clear();
  Json all = Json::array();
  for (const Tree& tree : *trees) {
    all.push_back({{"tunnel", jsonOf(tree.tunnel)},
                   {"lsps", jsonOf(tree.lsps)},
                   {"destinations", jsonOf(tree.destinations)}});
    if (!context.options.json) outlineOf(tree).print();
  }
  if (context.options.json) printJson({{"trees", all}});
  return {};
}

}  // namespace

Command parseShow(grammar::Words& words) {
  if (words.accept("lfib")) return showLfib;
  if (words.accept("interfaces")) return showInterfaces;
  if (words.accept("tunnels")) return showTunnels;
  if (words.accept("p2mp")) return showTrees;
  words.rejectNext(R"("lfib", "interfaces", "tunnels" or "p2mp")");
}

}  // namespace agentd::ctl
