// Follows an LSP from agent to agent. Each next hop is assumed to run an agent at its address.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "commands.h"

namespace agentd::ctl {

/// The arrival of a packet at a router.
struct Hop {
  /// What becomes of the packet on one branch.
  struct Way {
    std::optional<size_t> next;  ///< the position of the next hop in the trace
    bool loops = false;          ///< the packet has already passed through that hop
    Text problem{};
    Text doubt{};  ///< why the branch is not followed, though it may work
  };

  std::string agent;
  std::vector<std::uint64_t> stack;  ///< as far as it is known, from the top down
  std::uint32_t link = 0;            ///< the incoming ifIndex; zero if unknown
  std::optional<Lsp> lsp{};
  std::vector<Way> ways{};  ///< one for each branch
  Text problem{};
  Text doubt{};
  bool isBeneath = false;    ///< its label lay beneath one that ended at this router
  OwnAddresses addresses{};  ///< of its router, which several names may lead to

  bool isAtRouterOf(const Hop& other) const {
    return agent == other.agent || (!addresses.empty() && addresses == other.addresses);
  }
};

/// The first hop is the context's agent.
[[nodiscard]] Result<std::deque<Hop>> traceLabel(const Context& context, std::uint32_t link,
                                                 std::uint32_t label);
/// The same, for an LSP that starts at that agent.
[[nodiscard]] Result<std::deque<Hop>> traceFrom(const Context& context, Lsp origin);

}  // namespace agentd::ctl
