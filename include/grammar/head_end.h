// The syntax of what starts an LSP: a tunnel, and an FTN rule.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include "grammar/lsp.h"
#include "model/ftn_rows.h"
#include "model/te_rows.h"

namespace agentd::grammar {

/// NAME from LSR-ID to LSR-ID BRANCH... [backup BRANCH...]... [check MS]
struct Tunnel {
  std::string name;
  model::LsrId ingress{};
  model::LsrId egress{};
  std::vector<std::vector<Branch>> paths{};  ///< the best first
  std::uint32_t checkMs = 0;
};

/// [in LINK] [from PREFIX] [to PREFIX] [proto P] [sport N[-N]] [dport N[-N]] [dscp N]
struct FtnSelector {
  model::LinkName link;  ///< empty: interface 0
  model::FtnMatch match;
};

/// A selector, then: tunnel NAME | BRANCH
struct FtnRule : FtnSelector {
  std::variant<std::string, Branch> target;
};

[[nodiscard]] std::string takeTunnelName(Words& words);
[[nodiscard]] Tunnel takeTunnel(Words& words);
/// Takes the words in any order, each at most once.
[[nodiscard]] FtnSelector takeFtnSelector(Words& words);
[[nodiscard]] FtnRule takeFtnRule(Words& words);
/// An address without a length stands for one host.
[[nodiscard]] model::Prefix takePrefix(Words& words);

}  // namespace agentd::grammar
