// Ensures one daemon per network namespace, since two would remove each other's routes.
//
// The claim is a netlink socket in a set of multicast groups that nothing else joins. /proc lists
// it, and an ordinary user cannot forge it because one group needs CAP_NET_ADMIN. The daemon also
// binds the abstract name @mpls-agentd, which is all that earlier versions check. Any user can bind
// that name, so it counts only if root, the service's user or the current user holds it.
#pragma once

#include "base/descriptor.h"
#include "base/result.h"

namespace agentd::daemon {

/// Both sockets belong to the network namespace, and are freed however the process ends.
struct NamespaceClaim {
  Descriptor name;
  Descriptor mark;
};

/// Makes sure that no other daemon changes this network namespace, for as long as the result lives.
/// A process without the privilege to change it claims nothing, and is never refused.
[[nodiscard]] Result<NamespaceClaim> claimNamespace();

}  // namespace agentd::daemon
