// An agent's TE tunnels and P2MP trees.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lfib.h"

namespace agentd::ctl {

inline constexpr size_t kTunnelIndexParts = 4;

/// The mplsTunnelDescr of the rows that `path add` and `tree add` make.
inline constexpr std::string_view kPathMark = "mplsctl path";
inline constexpr std::string_view kTreeMark = "mplsctl tree";
/// "path" or "tree" for a row with such a description.
[[nodiscard]] Text makerOf(const Text& description);

/// The index of instance 0, which all instances of a tunnel have in common.
[[nodiscard]] Oid wholeTunnelOf(Oid index);

/// One tunnel instance: a row of mplsTunnelTable.
struct Tunnel {
  Oid index;  ///< number, instance, ingress, egress
  Text name;
  Text role;
  Text owner;
  Number priority;
  std::optional<Link> link;
  Text status;
  Text reason;
  Counters counters;
  Oid xcRow;  ///< the index of the row of mplsXCTable that it points to; empty if none
  Text storage;
  Number checkMs;
  Text check;
  Text description;
  Oid resource;  ///< a pointer; empty if none

  bool isInstanceOf(const Tunnel& other) const {
    return index[0] == other.index[0] && index[2] == other.index[2] && index[3] == other.index[3];
  }
};

struct TunnelWithLsp {
  Tunnel tunnel;
  std::optional<Lsp> lsp;
};

struct Destination {
  Text address;
  std::string branch;  ///< an out-segment, or kNoIndex
  Text status;
  Text reason;
};

struct Tree {
  Tunnel tunnel;
  std::vector<Lsp> lsps{};
  std::vector<Destination> destinations{};
};

/// Returns the rows whose indexes begin with `prefix`.
[[nodiscard]] Result<std::vector<Tunnel>> readTunnels(Client& client, const Links& links,
                                                      const Oid& prefix = {});
/// The first instance that has this name. `verb` says what cannot be done if several tunnels have
/// it.
[[nodiscard]] Result<Tunnel> tunnelNamed(const std::vector<Tunnel>& tunnels,
                                         const std::string& name, std::string_view verb);
/// The LSP that a tunnel points to, if that exists.
[[nodiscard]] Result<std::optional<Lsp>> lspOf(const Tunnel& tunnel, Lfib& lfib);
/// Returns all instances of the tunnels with this name, or of all tunnels if it is empty.
[[nodiscard]] Result<std::vector<TunnelWithLsp>> readTunnelsWithLsps(Client& client, Lfib& lfib,
                                                                     const std::string& name);
/// `root` is the OID at which the agent serves the P2MP module.
[[nodiscard]] Result<std::vector<Tree>> readTrees(Client& client, Lfib& lfib, const Oid& root);

}  // namespace agentd::ctl
