// Writes the rows of FTN rules into a SET.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "change.h"
#include "ftn.h"
#include "grammar/head_end.h"

namespace agentd::ctl {

/// The match as it reads back from an agent, which drops a range of all ports.
[[nodiscard]] std::string matchTextOf(const grammar::FtnSelector& selector);
[[nodiscard]] std::string selectorText(const grammar::FtnSelector& selector);
/// The entries of one list whose rules have the selector's match.
[[nodiscard]] std::vector<Mapping> mappingsFor(const grammar::FtnSelector& selector,
                                               std::uint32_t link, const FtnTables& tables);

/// `pointer` names a tunnel or a cross-connect.
void putTarget(Change& change, std::uint32_t rule, const Oid& pointer);
/// Creates the rule `place.rule`, and its entry in a list.
void addRule(Change& change, const Mapping& place, const model::FtnMatch& match,
             const Oid& pointer);
/// Adds a rule for each selector, at the end of its list. Fails if the list has such a rule.
[[nodiscard]] Result<> appendRules(Change& change, std::span<const grammar::FtnSelector> selectors,
                                   const Oid& pointer);

}  // namespace agentd::ctl
