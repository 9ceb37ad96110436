// The prefix of each label that FRR's ldpd has given out. The kernel does not keep it.
#pragma once

#include <istream>
#include <string_view>

#include "base/result.h"
#include "model/ordered.h"
#include "model/prefix.h"

namespace agentd::daemon {

using LdpFecs = model::OrderedMap<model::Label, model::Prefix>;

inline constexpr std::string_view kShowLdpBindings = "show mpls ldp binding json";

/// Reads ldpd's answer to kShowLdpBindings, which has one binding for each prefix and neighbour:
///
///     {"bindings": [{"prefix": "192.0.2.1/32", "localLabel": "16", ...}, ...]}
///
/// Leaves out the null labels, and any label that is bound to two prefixes. A binding that cannot
/// be read might be the second of such a pair, so it fails the whole answer.
[[nodiscard]] Result<LdpFecs> parseLdpBindings(std::istream& json);

}  // namespace agentd::daemon
