// The commands `mplsctl path show` and `mplsctl tree show`.

#include "path_commands.h"
#include "text.h"

namespace agentd::ctl {
namespace {

struct Shown {
  std::string name;
  std::vector<Member> members;
};

/// A tree is up while some of its branches are down.
std::string reasonText(const Tunnel& tunnel, const std::optional<Lsp>& lsp) {
  Text reason = tunnel.reason;
  for (const Branch& branch : lsp ? lsp->branches : std::vector<Branch>()) {
    if (!reason) reason = branch.reason;
  }
  return printable(reason.value_or(""));
}

void addLines(Grid& grid, const Shown& path) {
  // By instance, and then from the head on. Routers without an answer or a part come last.
  std::multimap<std::pair<std::uint64_t, size_t>, std::vector<std::string>> lines;
  const std::string name = printable(path.name);
  for (const auto& [agent, part] : path.members) {
    if (!part || part->instances.empty()) {
      lines.insert({{UINT64_MAX, 0},
                    {name, "-", printable(agent), "-", "-", "-", "-", "-",
                     part ? "it has no rows for it" : printable(part.error().message)}});
      continue;
    }
    auto list = part->lists.begin();
    for (const auto& [tunnel, lsp] : part->instances) {
      const size_t place = lsp && list != part->lists.end() ? part->placeIn(*list++) : 0;
      lines.insert(
          {{tunnel.index[1], place},
           {name, std::to_string(tunnel.index[1]), printable(agent), cell(tunnel.role),
            lsp ? (lsp->startsHere() ? "" : entranceText(*lsp) + " ") + branchesText(*lsp) : "-",
            cell(tunnel.status), cell(tunnel.counters.packets), cell(tunnel.counters.errors),
            reasonText(tunnel, lsp)}});
    }
  }
  for (auto& [order, cells] : lines) grid.add(std::move(cells));
}

Json jsonOfShown(const Shown& path) {
  Json routers = Json::array();
  for (const auto& [agent, part] : path.members) {
    Json routes = Json::array();
    for (const HopList& list : part ? part->lists : std::vector<HopList>()) {
      Json& hops = routes.emplace_back(Json::array());
      for (const HopList::Entry& hop : list.hops)
        hops.push_back({{"agent", hop.agent}, {"address", textOf(hop.address)}});
    }
    routers.push_back({{"agent", agent},
                       {"tunnels", part ? jsonOf(part->instances) : Json::array()},
                       {"routes", routes},
                       {"problem", part ? Json() : Json(part.error().message)}});
  }
  return {{"name", path.name}, {"routers", routers}};
}

Result<std::set<std::string>> namesOn(const Context& context, const PathName& path) {
  if (!path.name.empty()) return std::set{path.name};
  return context.client.walk({mib::kTunnelName, mib::kTunnelDescription})
      .transform([&](const Table& rows) {
        std::set<std::string> names;
        for (const auto& [index, row] : rows) {
          if (row.octets(mib::kTunnelDescription) == path.mark)
            names.insert(row.octets(mib::kTunnelName).value_or(""));
        }
        return names;
      });
}

}  // namespace

Result<> showAcross(const Context& context, const PathName& path) {
  Network network(context);
  const Result<Peer*> first = network.reach(context.options.agent);
  if (!first) return passOn(first);
  const Result<std::set<std::string>> names = namesOn(context, path);
  if (!names) return passOn(names);
  Grid grid({path.isTree() ? "TREE" : "PATH", ">INSTANCE", "ROUTER", "ROLE", "LSP", "STATUS",
             ">PACKETS", ">DROPS", "REASON"});
  Json all = Json::array();
  for (const std::string& name : *names) {
    PathName one{path.mark, name};
    Result<std::vector<Member>> members = findMembers(network, **first, one);
    if (!members) return passOn(members);
    const Shown shown{name, std::move(*members)};
    addLines(grid, shown);
    all.push_back(jsonOfShown(shown));
  }
  context.progress.clear();
  context.options.json ? printJson({{path.kind() + "s", all}}) : grid.print();
  return {};
}

}  // namespace agentd::ctl
