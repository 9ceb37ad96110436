#pragma once

#include <optional>
#include <span>

#include "kernel/ip_routing.h"
#include "netlink/netlink.h"

namespace agentd::kernel {

/// The nftables table that DscpTag describes.
class DscpTags {
 public:
  explicit DscpTags(const SocketSet& sockets) : sockets_(sockets) {}

  /// Without tags, there is no table.
  [[nodiscard]] Result<> set(std::span<const DscpTag> tags);
  /// Whether someone may have changed the table since the last call.
  [[nodiscard]] bool wasDisturbed();

 private:
  const SocketSet& sockets_;
  std::optional<Socket> events_;  ///< only while there are tags
};

}  // namespace agentd::kernel
