// One daemon for each network namespace: two would each remove the routes of the other.
//
// The claim is a netlink socket in a set of multicast groups that nothing else joins. Joining one
// of them takes CAP_NET_ADMIN, so no ordinary user can forge it, and /proc lists it for all to see.
// The daemon also binds the abstract name @mpls-agentd, which is all that earlier versions look at.
// Any user can bind that, so it counts only if root, the service's user or the present one holds
// it.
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
