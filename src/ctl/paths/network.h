// paths/ lays paths and trees across routers. It keeps no file: each router's tunnel rows list the
// agents on the way. This file has the routers, and the links between them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "commands.h"

namespace agentd::ctl {

/// One router's agent.
class Peer {
 public:
  [[nodiscard]] static Result<std::unique_ptr<Peer>> open(const Context& first,
                                                          const std::string& agent);
  Peer(const Context& first, Client client);
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;
  ~Peer() = default;

  const Context& context() const { return *context_; }
  const std::string& agent() const { return options_.agent; }
  const OwnAddresses& addresses() const { return addresses_; }
  bool has(const model::Address& address) const {
    return std::ranges::contains(addresses_, address, &OwnAddress::address);
  }
  /// An IPv4 address of lo if there is one, since that stays reachable whichever link fails.
  model::LsrId lsrId() const;
  /// Keeps lsrId() from an address that the other router has too, such as an anycast address.
  void avoidAddressesOf(const Peer& other);
  /// A label that no LSP has, and that this function has not returned before. The same `seed` gives
  /// the same label while that is free.
  [[nodiscard]] Result<model::Label> freeLabel(std::string_view seed);
  /// Makes sure that the error names this router.
  [[nodiscard]] Error blame(Error error) const;

 private:
  Options options_;
  Client client_;
  std::optional<Lfib> lfib_;
  std::optional<Context> context_;
  OwnAddresses addresses_;
  std::set<model::Address> shared_;
  std::set<std::uint32_t> chosenLabels_;
};

/// [via ADDRESS] AGENT
struct StopWords {
  std::string agent;
  model::Address via;  ///< its address on the link by which the path reaches it
};
using RouteWords = std::vector<StopWords>;

/// Takes two or more stops, up to the end or a word that is not an agent.
[[nodiscard]] RouteWords takeRoute(grammar::Words& words);

/// A router on a path.
struct Stop {
  Peer* peer = nullptr;
  model::Address address{};  ///< on its incoming link, or at the head on its outgoing link
  model::LinkName in{};      ///< empty at the head
  model::LinkName out{};     ///< empty at the tail
};
using Route = std::vector<Stop>;

class Network {
 public:
  explicit Network(const Context& first) : first_(first) {}

  /// Two names for one router give the same Peer. An agent that fails is not asked again.
  [[nodiscard]] Result<Peer*> reach(const std::string& agent);
  /// Finds the link between each router and the next.
  [[nodiscard]] Result<std::vector<Route>> resolve(const std::vector<RouteWords>& routes);

 private:
  [[nodiscard]] Result<Route> resolveOne(const RouteWords& words);

  const Context& first_;
  std::vector<std::unique_ptr<Peer>> peers_;
  std::map<std::string, Result<Peer*>> byAgent_;
};

/// The branch by which the router at `place` sends to the next, which expects `label`.
[[nodiscard]] grammar::Branch branchAt(const Route& route, size_t place, model::Label label);

}  // namespace agentd::ctl
