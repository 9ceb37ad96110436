// The rows that a path or a tree has on each of its routers: writing, finding and removing them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "network.h"
#include "tunnel_rows.h"
#include "tunnels.h"

namespace agentd::ctl {

/// What tells one path or tree from all else on a router.
struct PathName {
  std::string_view mark;  ///< kPathMark or kTreeMark
  std::string name;
  Oid index{};  ///< of instance 0; empty until it is known

  std::string kind() const { return *makerOf(std::string(mark)); }
  bool isTree() const { return mark == kTreeMark; }
  bool isOf(const Tunnel& row) const;
};

/// A hop list, which leads from the head to the tail or to one leaf.
struct HopList {
  struct Entry {
    std::string agent;
    model::Address address;
  };

  std::uint32_t number = 0;
  std::vector<Entry> hops{};
  Oid destination{};  ///< in a tree, the index of its leaf's row
};

struct Part {
  [[nodiscard]] static Result<Part> read(Peer& peer, const PathName& path);

  Peer* peer = nullptr;
  std::vector<TunnelWithLsp> instances{};  ///< none: the router has no part
  std::vector<HopList> lists{};

  bool isHead() const { return !instances.empty() && instances[0].tunnel.role == "head"; }
  /// Those of its first instance, which in a tree is the only one.
  std::vector<Branch> branches() const {
    return !instances.empty() && instances[0].lsp ? instances[0].lsp->branches
                                                  : std::vector<Branch>();
  }
  /// Where this router is in a list; its size if nowhere.
  size_t placeIn(const HopList& list) const;
};

/// A router that the hop lists name.
struct Member {
  std::string agent;
  Result<Part> part;
};

/// Reads the part of `first`, and then those of all routers that the parts name, the head first.
/// Fills in the index of `path`. Fails only if `first` fails or has no part. If the head does not
/// list `first`, that has the remains of an earlier path, and is the only member.
[[nodiscard]] Result<std::vector<Member>> findMembers(Network& network, Peer& first,
                                                      PathName& path);

/// Fails if the router has a tunnel of this name.
[[nodiscard]] Result<> checkNameIsFree(Peer& peer, const std::string& name);
/// Returns a tunnel number that is free on all of these routers.
[[nodiscard]] Result<std::uint32_t> freeTunnelNumber(std::span<Peer* const> peers);

[[nodiscard]] Result<std::uint32_t> addHopList(Change& change, const Route& route);
void destroyHopList(Change& change, const HopList& list);
/// With a head's part go the FTN rules that point to it.
[[nodiscard]] Result<> destroyPart(Change& change, const Part& part);

}  // namespace agentd::ctl
