// This folder follows IP routes, and writes the daemon's policy rules and routing tables. It may
// use base, model and netlink/.
#pragma once

#include <memory>

#include "kernel/ip_routing.h"
#include "netlink/netlink.h"

namespace agentd::kernel {

/// Adds the sockets that need attention to `sockets`, which must outlive the result.
[[nodiscard]] Result<std::unique_ptr<IpRouting>> openIpRouting(const SocketSet& sockets);

}  // namespace agentd::kernel
