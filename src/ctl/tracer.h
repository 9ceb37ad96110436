// Following an LSP from agent to agent. Each next hop's address is taken for that of its agent.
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
    std::optional<size_t> next;  ///< among the hops
    bool loops = false;          ///< that hop is one that the packet has come through
    Text problem{};
    Text doubt{};  ///< why it is not followed, though it may be sound
  };

  std::string agent;
  std::vector<std::uint64_t> stack;  ///< as far as it is known, from the top down
  std::uint32_t link = 0;            ///< that it comes by; zero if that is not known
  std::optional<Lsp> lsp{};
  std::vector<Way> ways{};  ///< one for each branch
  Text problem{};
  Text doubt{};
  bool isBeneath = false;  ///< its label lay beneath one that ended at this router
};

/// The first hop is the context's agent.
[[nodiscard]] Result<std::deque<Hop>> traceLabel(const Context& context, std::uint32_t link,
                                                 std::uint32_t label);

}  // namespace agentd::ctl
