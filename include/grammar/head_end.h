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

/// What each instance of a tunnel asks of its links.
struct Reservation {
  std::uint32_t kbps = 0;
  std::uint8_t setupPriority = 0;
  std::uint8_t holdingPriority = 0;

  bool operator==(const Reservation&) const = default;
};

/// [bandwidth KBPS] [priority SETUP HOLDING] [check MS]
struct TunnelOptions {
  Reservation reservation;
  std::uint32_t checkMs = 0;

  /// Takes one of these options, if one comes next.
  [[nodiscard]] bool accept(Words& words);
  bool operator==(const TunnelOptions&) const = default;
};

/// NAME from LSR-ID to LSR-ID PATH [backup PATH]... OPTIONS [disable]
struct Tunnel {
  std::string name;
  model::LsrId ingress{};
  model::LsrId egress{};
  std::vector<Path> paths{};  ///< the best first
  TunnelOptions options{};
  bool isDisabled = false;

  bool operator==(const Tunnel&) const = default;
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
/// Takes all words that are left.
[[nodiscard]] Tunnel takeTunnel(Words& words);
/// Takes the words in any order, each at most once.
[[nodiscard]] FtnSelector takeFtnSelector(Words& words);
[[nodiscard]] FtnRule takeFtnRule(Words& words);
/// An address without a length stands for one host.
[[nodiscard]] model::Prefix takePrefix(Words& words);

}  // namespace agentd::grammar
