
#include "commands.h"
#include "filter.h"
#include "json.h"
#include "text.h"

namespace agentd::ctl {
namespace {

Number sumOf(Number one, Number other) {
  if (!one && !other) return std::nullopt;
  return one.value_or(0) + other.value_or(0);
}

void printLfib(const std::vector<Lsp>& lsps) {
  Grid grid({">IN", "FROM", "OUT", "LINK", "VIA", "OWNER", "STATUS", ">RECEIVED", ">SENT",
             ">OCTETS", ">DROPS", "PROTOCOL", "FEC", "REASON"});
  const auto drops = [](const Counters& counters) {
    return sumOf(counters.errors, counters.discards);
  };
  for (const Lsp& lsp : lsps) {
    const std::string label = lsp.startsHere() ? "start" : cell(lsp.label);
    const std::string from = lsp.link || !lsp.label ? cell(lsp.link) : "any";
    if (lsp.branches.empty())
      grid.add({label, from, "-", "-", "-", cell(lsp.owner), "-", cell(lsp.counters.packets), "-",
                cell(lsp.counters.octets), cell(drops(lsp.counters)), "-", "-",
                "it has no cross-connect"});
    for (const Branch& branch : lsp.branches) {
      // In-segment counts appear only on the first line, so that a column can be summed.
      const bool isFirst = &branch == &lsp.branches.front();
      // Some makes count octets only as they arrive.
      const bool showsReceived =
          branch.isLocal() || (isFirst && !branch.counters.octets && !lsp.protocol);
      const Number dropped =
          sumOf(drops(branch.counters), isFirst ? drops(lsp.counters) : Number());
      grid.add({label, from, labelsText(branch), cell(branch.link),
                cell(addressText(branch.nextHop)), cell(lsp.owner), cell(branch.status),
                isFirst ? cell(lsp.counters.packets) : "", cell(branch.counters.packets),
                cell(showsReceived ? lsp.counters.octets : branch.counters.octets), cell(dropped),
                cell(lsp.protocol), cell(lsp.fec), printable(branch.reason.value_or(""))});
    }
  }
  grid.print();
}

void printRules(const std::vector<RuleInUse>& uses) {
  Grid grid({"LINK", ">INDEX", "MATCH", "TARGET", "PROTOCOL", ">PACKETS", ">OCTETS", "REASON"});
  for (const RuleInUse& use : uses)
    grid.add({use.link || !use.position ? cell(use.link) : "any", std::to_string(use.rule.index),
              matchText(use.rule), targetText(use), cell(use.protocol), cell(use.packets),
              cell(use.octets), printable(use.reason.value_or(""))});
  grid.print();
}

void printInterfaces(const std::vector<Interface>& interfaces) {
  Grid grid({"LINK", ">INDEX", ">MIN-IN", ">MAX-IN", ">KBPS", ">FREE-KBPS", ">LABELS-IN",
             ">LABELS-OUT", ">LOOKUP-FAILURES", ">INPUT-OFF", ">IN-ERRORS", ">OUT-DROPS",
             "REASON"});
  for (const Interface& each : interfaces)
    grid.add({each.link ? cell(each.link) : "(platform)",
              std::to_string(each.link ? each.link->index : 0), cell(each.minInLabel),
              cell(each.maxInLabel), cell(each.totalKbps), cell(each.availableKbps),
              cell(each.inLabelsInUse), cell(each.outLabelsInUse), cell(each.lookupFailures),
              cell(each.inDiscards), cell(each.inErrors),
              cell(sumOf(each.outErrors, each.outDiscards)), printable(each.reason.value_or(""))});
  grid.print();
}

void printTunnels(const std::vector<TunnelWithLsp>& tunnels) {
  Grid grid({"TUNNEL", "NAME", "FROM", "TO", "ROLE", "OWNER", ">PRIORITY", "PATH", "STATUS",
             ">PACKETS", ">OCTETS", ">DROPS", "REASON"});
  for (const auto& [tunnel, lsp] : tunnels) {
    std::string path = lsp ? branchesText(*lsp) : "-";
    if (lsp && !lsp->startsHere()) path.insert(0, entranceText(*lsp) + " ");
    grid.add({std::format("{}.{}", tunnel.index[0], tunnel.index[1]), cell(tunnel.name),
              lsrIdText(tunnel.index[2]), lsrIdText(tunnel.index[3]), cell(tunnel.role),
              cell(tunnel.owner), cell(tunnel.priority), path, cell(tunnel.status),
              cell(tunnel.counters.packets), cell(tunnel.counters.octets),
              cell(tunnel.counters.errors), printable(tunnel.reason.value_or(""))});
  }
  grid.print();
}

Outline outlineOf(const Tree& tree) {
  const Tunnel& tunnel = tree.tunnel;
  Outline outline{std::format("tunnel {}.{} {} from {}, {}{}", tunnel.index[0], tunnel.index[1],
                              cell(tunnel.name), lsrIdText(tunnel.index[2]), cell(tunnel.role),
                              stateText(tunnel.status, tunnel.reason, tunnel.counters))};
  std::multimap<std::string, Outline> leaves;
  for (const Destination& leaf : tree.destinations)
    leaves.emplace(leaf.branch,
                   Outline{"to " + cell(leaf.address) + stateText(leaf.status, leaf.reason)});
  for (const Lsp& lsp : tree.lsps) {
    Outline& entrance = outline.below.emplace_back(Outline{entranceLine(lsp)});
    for (const Branch& branch : lsp.branches) {
      Outline& line = entrance.below.emplace_back(Outline{branchLine(branch)});
      const auto [first, end] = leaves.equal_range(branch.outSegment);
      for (auto leaf = first; leaf != end; leaf = leaves.erase(leaf))
        line.below.push_back(leaf->second);
    }
  }
  for (const auto& [branch, leaf] : leaves) outline.below.push_back(leaf);
  return outline;
}

void printTrees(const std::vector<Tree>& trees) {
  for (const Tree& tree : trees) outlineOf(tree).print();
}

/// Prints what `read` returns: with --json as the JSON `member`, and otherwise through `print`.
Result<> show(const Context& context, const mib::Module& module, const char* member,
              const auto& read, const auto& print) {
  return context.client.checkServed(module).and_then(read).transform([&](const auto& items) {
    context.progress.clear();
    context.options.json ? printJsonList(member, items) : print(items);
  });
}

Command parseShowLfib(grammar::Words& words) {
  std::optional<std::uint32_t> label;
  if (words.seesNumber(0)) label = words.takeNumber("a label", 0, raw(model::kLastLabel));
  return [label, filter = Filter(words, false)](const Context& context) {
    const auto read = [&] {
      return (label ? context.lfib.holding(*label) : context.lfib.all())
          .and_then([&](std::vector<Lsp> lsps) -> Result<std::vector<Lsp>> {
            if (label && lsps.empty()) return failure("no LSP has label {}", *label);
            return filter.apply(context, std::move(lsps));
          });
    };
    return show(context, mib::kLsrModule, "lsps", read, printLfib);
  };
}

Command parseShowRules(grammar::Words& words) {
  return [filter = Filter(words, false)](const Context& context) {
    const auto read = [&] {
      return readRulesInUse(context.client, context.lfib)
          .and_then(
              [&](std::vector<RuleInUse> uses) { return filter.apply(context, std::move(uses)); });
    };
    return show(context, mib::kFtnModule, "rules", read, printRules);
  };
}

Result<> showInterfaces(const Context& context) {
  const auto read = [&] { return readInterfaces(context.client, context.lfib.links()); };
  return show(context, mib::kLsrModule, "interfaces", read, printInterfaces);
}

Command parseShowTunnels(grammar::Words& words) {
  // A tunnel may be called "link".
  const bool isNamed = words.left() % 2 == 1;
  const std::string name = isNamed ? grammar::takeTunnelName(words) : "";
  return [name, filter = Filter(words, true)](const Context& context) {
    const auto read = [&] {
      return readTunnelsWithLsps(context.client, context.lfib, name)
          .and_then([&](std::vector<TunnelWithLsp> tunnels) {
            return filter.apply(context, std::move(tunnels));
          });
    };
    return show(context, mib::kTeModule, "tunnels", read, printTunnels);
  };
}

Result<> showTrees(const Context& context) {
  const Oid& root = context.options.p2mpRoot;
  const auto read = [&] { return readTrees(context.client, context.lfib, root); };
  return show(context, {root, "a P2MP module at " + dotted(root)}, "trees", read, printTrees);
}

}  // namespace

Command parseShow(grammar::Words& words) {
  if (words.accept("lfib")) return parseShowLfib(words);
  if (words.accept("ftn")) return parseShowRules(words);
  if (words.accept("interfaces")) return showInterfaces;
  if (words.accept("tunnels")) return parseShowTunnels(words);
  if (words.accept("p2mp")) return showTrees;
  words.rejectNext(R"("lfib", "ftn", "interfaces", "tunnels" or "p2mp")");
}

}  // namespace agentd::ctl
