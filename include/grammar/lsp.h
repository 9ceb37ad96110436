// grammar/ parses the LSP syntax that the configuration and mplsctl share. It uses only base/ and
// model/. Its parsers throw SyntaxError, which each caller turns into a Result at once.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "grammar/words.h"
#include "model/types.h"

namespace agentd::grammar {

/// in [LINK] LABEL
struct Entrance {
  model::LinkName link;  ///< empty: any link
  model::Label label{};

  auto operator<=>(const Entrance&) const = default;
};

/// out [LINK] (LABEL[/LABEL...] | pop) [via ADDRESS], or local
struct Branch {
  model::LinkName link;              ///< empty: `local`, or the link that has the next hop
  std::vector<model::Label> labels;  ///< empty: `pop`
  model::Address via;

  bool isLocal() const { return link.empty() && via.empty(); }
  bool operator==(const Branch&) const = default;
};

/// BRANCH... [load-share]
struct Path {
  std::vector<Branch> branches;
  bool sharesLoad = false;

  bool operator==(const Path&) const = default;
};

/// in [LINK] LABEL BRANCH... [load-share] [pops N] [bandwidth KBPS] [disable]
struct Lsp : Entrance {
  Path path{};
  std::uint32_t pops = 1;
  std::uint32_t kbps = 0;
  bool isDisabled = false;

  bool operator==(const Lsp&) const = default;
};

[[nodiscard]] Entrance takeEntrance(Words& words);
/// Takes at least one branch.
[[nodiscard]] std::vector<Branch> takeBranches(Words& words);
/// Takes all words that are left.
[[nodiscard]] Lsp takeLsp(Words& words);
[[nodiscard]] std::uint32_t takeKbps(Words& words);

/// A label's number, or its name if it is a null label.
[[nodiscard]] std::string wordOf(model::Label label);

[[nodiscard]] model::Label takeInLabel(Words& words, model::Label lowest = model::kFirstLabel);
/// A name without its quotes. In a configuration line, one that has a # needs them.
[[nodiscard]] std::string_view unquoted(const Words& words, std::string_view word);
/// Takes a link's name, or a pattern for one. Either may be quoted, as in snmpd.conf.
[[nodiscard]] std::string_view takeName(Words& words, bool isPattern);
[[nodiscard]] std::optional<model::Address> parseAddress(std::string_view word);
[[nodiscard]] model::Address takeAddress(Words& words);
[[nodiscard]] std::vector<std::uint32_t> takeOid(Words& words);

}  // namespace agentd::grammar
