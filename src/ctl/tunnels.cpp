#include "tunnels.h"

#include <algorithm>

#include "objects.h"

namespace agentd::ctl {
namespace {

Tunnel tunnelFrom(const Oid& index, const Row& row, const Links& links) {
  return {index,
          row.octets(mib::kTunnelName),
          row.word(mib::kTunnelRole, mib::kRoles),
          row.word(mib::kTunnelOwner, mib::kOwners),
          row.number(mib::kTunnelPriority),
          links.at(row.number(mib::kTunnelLink)),
          row.word(mib::kTunnelStatus, mib::kStatuses),
          row.text(mib::kTunnelReason),
          {row.widest(mib::kTunnelPackets64, mib::kTunnelPackets),
           row.widest(mib::kTunnelOctets64, mib::kTunnelOctets), row.number(mib::kTunnelErrors)},
          after(row.oid(mib::kTunnelXcPointer).value_or(Oid{}), mib::kXcLspId).value_or(Oid{}),
          row.word(mib::kTunnelStorage, mib::kStorageTypes),
          row.number(mib::kTunnelCheckInterval),
          row.word(mib::kTunnelCheckState, mib::kCheckStates),
          row.text(mib::kTunnelDescription),
          row.pointer(mib::kTunnelResource)};
}

/// The index is the tunnel's index, two sub-groups (an address and a number each), and the address.
Text destinationIn(OidView index) {
  index = index.subspan(std::min(index.size(), kTunnelIndexParts));
  std::string address;
  for (int part = 0; part < 3; ++part) {
    static_cast<void>(takeArc(index));
    address = takeOctets(index);
    static_cast<void>(takeArc(index));
  }
  return addressText(address);
}

}  // namespace

Text makerOf(const Text& description) {
  if (description == kPathMark) return "path";
  return description == kTreeMark ? Text("tree") : std::nullopt;
}

Oid wholeTunnelOf(Oid index) {
  if (index.size() == kTunnelIndexParts) index[1] = 0;
  return index;
}

Result<std::vector<Tunnel>> readTunnels(Client& client, const Links& links, const Oid& prefix) {
  const Columns columns{mib::kTunnelName,       mib::kTunnelLink,        mib::kTunnelOwner,
                        mib::kTunnelRole,       mib::kTunnelXcPointer,   mib::kTunnelPriority,
                        mib::kTunnelStatus,     mib::kTunnelReason,      mib::kTunnelPackets,
                        mib::kTunnelPackets64,  mib::kTunnelOctets,      mib::kTunnelOctets64,
                        mib::kTunnelErrors,     mib::kTunnelStorage,     mib::kTunnelCheckInterval,
                        mib::kTunnelCheckState, mib::kTunnelDescription, mib::kTunnelResource};
  return client.walk(columns, prefix).transform([&](const Table& table) {
    std::vector<Tunnel> tunnels;
    for (const auto& [index, row] : table) {
      if (index.size() == kTunnelIndexParts) tunnels.push_back(tunnelFrom(index, row, links));
    }
    return tunnels;
  });
}

Result<Tunnel> tunnelNamed(const std::vector<Tunnel>& tunnels, const std::string& name,
                           std::string_view verb) {
  const auto named = std::ranges::find(tunnels, Text(name), &Tunnel::name);
  if (named == tunnels.end()) return failure("there is no tunnel {:?}", name);
  for (const Tunnel& other : tunnels) {
    if (other.name == name && !other.isInstanceOf(*named))
      return failure("several tunnels are named {:?}: {} the right one with snmpset", name, verb);
  }
  return *named;
}

Result<std::optional<Lsp>> lspOf(const Tunnel& tunnel, Lfib& lfib) {
  if (tunnel.xcRow.empty()) return std::nullopt;
  const XcIndex row = XcIndex::of(tunnel.xcRow);
  return lfib.under(spell(row.xc) + spell(row.inSegment)).transform([](std::vector<Lsp> lsps) {
    return lsps.empty() ? std::nullopt : std::optional(std::move(lsps.front()));
  });
}

Result<std::vector<TunnelWithLsp>> readTunnelsWithLsps(Client& client, Lfib& lfib,
                                                       const std::string& name) {
  auto tunnels = readTunnels(client, lfib.links());
  if (!tunnels) return passOn(tunnels);
  std::set<Oid> named;
  for (const Tunnel& tunnel : *tunnels) {
    if (name.empty() || tunnel.name == name) named.insert(wholeTunnelOf(tunnel.index));
  }
  if (!name.empty() && named.empty()) return failure("there is no tunnel {:?}", name);
  std::vector<TunnelWithLsp> all;
  for (Tunnel& tunnel : *tunnels) {
    if (!named.contains(wholeTunnelOf(tunnel.index))) continue;
    auto lsp = lspOf(tunnel, lfib);
    if (!lsp) return passOn(lsp);
    all.push_back({std::move(tunnel), std::move(*lsp)});
  }
  return all;
}

Result<std::vector<Tree>> readTrees(Client& client, Lfib& lfib, const Oid& root) {
  const Oid xcColumn = root + mib::kTreeXc;
  const Oid branchColumn = root + mib::kDestinationBranch;
  const Oid statusColumn = root + mib::kDestinationStatus;
  const Result<Table> rows = client.walk({xcColumn});
  if (!rows) return passOn(rows);
  const auto tunnels = readTunnels(client, lfib.links());
  if (!tunnels) return passOn(tunnels);
  std::vector<Tree> trees;
  for (const Tunnel& tunnel : *tunnels) {
    const auto row = rows->find(tunnel.index);
    if (row == rows->end()) continue;
    auto lsps = lfib.under(spell(row->second.index(xcColumn)));
    if (!lsps) return passOn(lsps);
    const Result<Table> leaves =
        client.walk({branchColumn, statusColumn, mib::kDestinationReason}, tunnel.index);
    if (!leaves) return passOn(leaves);
    Tree& tree = trees.emplace_back(Tree{tunnel, std::move(*lsps)});
    for (const auto& [index, leaf] : *leaves) {
      tree.destinations.push_back({destinationIn(index), leaf.index(branchColumn),
                                   leaf.word(statusColumn, mib::kStatuses),
                                   leaf.text(mib::kDestinationReason)});
    }
  }
  return trees;
}

}  // namespace agentd::ctl
