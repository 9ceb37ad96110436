// Following an LSP from agent to agent. Each next hop's address is taken for that of its agent.
#pragma once

#include <deque>

#include "commands.h"

namespace agentd::ctl {

/// The arrival of a packet at a router.
struct Hop {
  /// What becomes of the packet on one branch.
  struct Way {
    std::optional<size_t> next;  ///< among the hops
    bool loops = false;          ///< that hop is one that the packet has come through
    Text problem{};
  };

  std::string agent;
  std::vector<std::uint64_t> stack;  ///< as far as it is known, from the top down
  std::optional<Lsp> lsp{};
  std::vector<Way> ways{};  ///< one for each branch
  Text problem{};
};

/// The first hop is the context's agent. A router that has the label on several links gives a hop
/// with a problem, since SNMP does not tell by which link the packet comes.
[[nodiscard]] Result<std::deque<Hop>> traceLabel(const Context& context, std::uint32_t label);

}  // namespace agentd::ctl
