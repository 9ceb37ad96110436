// Finds the LSP that a tunnel's or a prefix's packets take.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "commands.h"

namespace agentd::ctl {

/// Without an instance, that of the one which has the traffic, or would have it if it were up.
[[nodiscard]] Result<Lsp> originOfTunnel(const Context& context, const std::string& name,
                                         std::optional<std::uint32_t> instance);
/// That of the first FTN rule or route which takes all packets for the prefix.
[[nodiscard]] Result<Lsp> originOfPrefix(const Context& context, const model::Prefix& prefix);

}  // namespace agentd::ctl
