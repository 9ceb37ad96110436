// The words with which `mplsctl show` selects lines.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "commands.h"
#include "ftn.h"
#include "tunnels.h"

namespace agentd::ctl {

/// [link LINK] [protocol NAME] [prefix PREFIX], and --down
class Filter {
 public:
  /// Takes all words that are left. Tunnels have no protocol or prefix.
  Filter(grammar::Words& words, bool isForTunnels);

  /// Removes the items that do not pass. Fails if the agent has no such link.
  template <class Item>
  [[nodiscard]] Result<std::vector<Item>> apply(const Context& context,
                                                std::vector<Item> items) const {
    return context.lfib.links().indexOf(link_).transform([&](std::uint32_t link) {
      std::erase_if(items, [&](const Item& item) {
        return !passes(item) || (link != 0 && !uses(item, {context.lfib.links(), link})) ||
               (context.options.down && !isDown(item));
      });
      return std::move(items);
    });
  }

 private:
  struct Wanted {
    const Links& links;
    std::uint32_t link;

    bool is(const std::optional<Link>& other) const { return links.isOrLiesOn(other, link); }
  };

  bool passes(const Lsp& lsp) const;
  bool passes(const RuleInUse& use) const;
  static bool passes(const TunnelWithLsp& /*both*/) { return true; }
  bool passes(const Text& protocol, const std::optional<model::AddressRange>& addresses) const;

  static bool uses(const Lsp& lsp, const Wanted& wanted);
  static bool uses(const RuleInUse& use, const Wanted& wanted) {
    return wanted.is(use.link) || (use.lsp && uses(*use.lsp, wanted));
  }
  static bool uses(const TunnelWithLsp& both, const Wanted& wanted) {
    return wanted.is(both.tunnel.link) || (both.lsp && uses(*both.lsp, wanted));
  }

  static bool isDown(const Lsp& lsp) {
    return lsp.branches.empty() || std::ranges::any_of(lsp.branches, &Branch::isDown);
  }
  static bool isDown(const RuleInUse& use) { return use.reason.has_value(); }
  static bool isDown(const TunnelWithLsp& both) {
    return both.tunnel.status.value_or("up") != "up";
  }

  std::string link_;
  std::string protocol_;
  std::optional<model::Prefix> prefix_;
};

}  // namespace agentd::ctl
