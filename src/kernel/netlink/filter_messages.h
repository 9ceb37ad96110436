// The codec for tc filters, as far as it tells whether one can hide packets from those after it.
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
  bool isRule = false;        ///< that the kernel runs, rather than a table or a priority's head
  bool passesOn = false;      ///< the next filter gets each packet that it does not drop
};

/// From an RTM_NEWTFILTER. Nothing for one outside chain 0, which packets reach only through
/// another.
[[nodiscard]] std::optional<Filter> parseFilter(const Message& message);

}  // namespace agentd::kernel
