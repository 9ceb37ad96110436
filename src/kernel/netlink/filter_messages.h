// The codec for tc filters. It parses just enough to tell whether a filter can hide packets.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "kernel/route.h"
#include "netlink.h"

namespace agentd::kernel {

inline constexpr const char* kFilterName = "mpls-agentd";
inline constexpr std::uint32_t kFilterHandle = kOwnProtocol;
inline constexpr unsigned kFilterPriorityShift = 16;

struct Filter {
  std::uint32_t priority = 0;
  std::uint16_t protocol = 0;  ///< an EtherType, or ETH_P_ALL
  std::string kind;
  std::uint32_t block = 0;  ///< zero unless links share it
  bool isOurs = false;
  std::uint32_t program = 0;  ///< the id of an eBPF program
  bool isRule = false;        ///< the kernel runs it: not a hash table or a priority's head
  bool passesOn = false;      ///< the next filter gets each packet that it does not drop
};

/// Parses an RTM_NEWTFILTER. Nothing outside chain 0, since packets always start in that chain.
[[nodiscard]] std::optional<Filter> parseFilter(const Message& message);

}  // namespace agentd::kernel
