// An agent's FTN rules and their lists, put together from the tables of MPLS-FTN-STD-MIB.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lfib.h"
#include "model/ftn_rows.h"

namespace agentd::ctl {

/// One row of mplsFTNTable.
struct Rule {
  std::uint32_t index = 0;
  Text match;  ///< in the syntax of `mplsctl add ftn`; empty if it matches all packets
  Text storage;
  bool isInactive = false;
  Oid xcRow;      ///< the index of the row of mplsXCTable that it points to; empty if none
  Oid tunnelRow;  ///< the same for mplsTunnelTable
  std::optional<model::FtnMatch> fields;
};

using Rules = std::map<std::uint32_t, Rule>;

/// The index of one row of mplsFTNMapTable.
struct Mapping {
  std::uint32_t link = 0;
  std::uint32_t previous = 0;
  std::uint32_t rule = 0;

  Oid index() const { return {link, previous, rule}; }
};

struct FtnTables {
  /// A router may have a million routes of other programs, which most commands need not read.
  enum class Scope { withoutRoutes, all };

  [[nodiscard]] static Result<FtnTables> read(Client& client, Scope scope);

  Rules rules;
  std::map<std::uint32_t, std::vector<Mapping>> lists;  ///< by ifIndex, each in its order
};

/// A rule in one list, or in none, with its target and its state there.
struct RuleInUse {
  Rule rule;
  std::optional<Link> link{};
  Number position{};  ///< from 1
  Text tunnelName{};
  std::shared_ptr<const Lsp> lsp{};  ///< only its branches' links, labels and next hops are certain
  Text protocol{};
  Number packets{};
  Number octets{};
  Text reason{};
};

/// Returns the links' own lists, then that of interface 0, and then the rules that are in no list.
[[nodiscard]] Result<std::vector<RuleInUse>> readRulesInUse(Client& client, Lfib& lfib);

}  // namespace agentd::ctl
