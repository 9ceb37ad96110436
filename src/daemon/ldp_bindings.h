// The prefix of each label that FRR's ldpd has given out. The kernel does not keep it.
#pragma once

#include <istream>

#include "base/result.h"
#include "model/ordered.h"
#include "model/prefix.h"

namespace agentd::daemon {

using LdpFecs = model::OrderedMap<model::Label, model::Prefix>;

/// Whether the answer to `show running-config` has LDP consult an access list.
[[nodiscard]] bool ldpUsesAccessList(std::istream& config);

/// Reads the answer to `show mpls ldp binding json`, with a binding for each prefix and neighbour:
///
///     {"bindings": [{"prefix": "192.0.2.1/32", "localLabel": "16", ...}, ...]}
///
/// Leaves out the null labels, and any label that is bound to two prefixes. A binding that cannot
/// be read might be the second of such a pair, so it fails the whole answer.
[[nodiscard]] Result<LdpFecs> parseLdpBindings(std::istream& json);

}  // namespace agentd::daemon
