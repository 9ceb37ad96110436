// The commands `mplsctl add ftn` and `mplsctl delete ftn`.

#include <algorithm>

#include "ftn_rows.h"
#include "lsp_rows.h"
#include "tunnels.h"

namespace agentd::ctl {
namespace {

using Mappings = std::vector<Mapping>;

Result<Oid> pointerToTunnel(const Context& context, Change& change, const std::string& name) {
  const auto tunnels = readTunnels(context.client, context.lfib.links());
  if (!tunnels) return passOn(tunnels);
  return tunnelNamed(*tunnels, name, "point to").transform([&](const Tunnel& tunnel) {
    if (context.options.persistent && tunnel.storage == "volatile")
      change.warn(
          std::format("tunnel {:?} is volatile, so the rule has no target after a reboot", name));
    return mib::kTunnelName + tunnel.index;
  });
}

Result<> addRuleWithTarget(const Context& context, Change& change, const grammar::FtnRule& rule) {
  const auto* branch = std::get_if<grammar::Branch>(&rule.target);
  const Result<Oid> pointer =
      branch != nullptr ? addPath(change, {{*branch}}).transform([](const Oid& row) {
        return mib::kXcLspId + row;
      })
                        : pointerToTunnel(context, change, std::get<std::string>(rule.target));
  if (!pointer) return passOn(pointer);
  return appendRules(change, {static_cast<const grammar::FtnSelector*>(&rule), 1}, *pointer);
}

/// `row` is the index of the rule or of its mapping, and `storage` that table's StorageType.
Result<> checkDeletable(Client& client, std::uint32_t rule, const Oid& storage, const Oid& row) {
  const Result<Row> found = client.get({storage}, row);
  if (!found) return passOn(found);
  const Text type = found->word(storage, mib::kStorageTypes);
  if (type == "permanent")
    return failure("rule {} is in the configuration: remove its line there, and reload", rule);
  if (type == "readOnly")
    return failure("rule {} is another program's route: remove it in that program", rule);
  return {};
}

/// Whether a tunnel points to the cross-connect, or a tree owns it.
Result<bool> isUsedByTunnel(const Context& context, const std::string& xc) {
  const Oid treeXc = context.options.p2mpRoot + mib::kTreeXc;
  return context.client.walk({mib::kTunnelXcPointer, treeXc}).transform([&](const Table& tunnels) {
    return std::any_of(tunnels.begin(), tunnels.end(), [&](const auto& tunnel) {
      const Oid pointer = tunnel.second.oid(mib::kTunnelXcPointer).value_or(Oid{});
      return after(pointer, mib::kXcLspId + spell(xc)) || tunnel.second.octets(treeXc) == xc;
    });
  });
}

/// The agent removes the rule from all lists by itself.
Result<> destroyRule(const Context& context, Change& change, const Rules& rules, const Rule& rule) {
  change.destroy(mib::kFtnRowStatus, {rule.index});
  if (rule.xcRow.empty()) return {};
  const std::string xc = XcIndex::of(rule.xcRow).xc;
  for (const Oid rows = spell(xc); const auto& [index, other] : rules) {
    if (index != rule.index && after(other.xcRow, rows)) return {};
  }
  const Result<bool> isUsed = isUsedByTunnel(context, xc);
  if (!isUsed) return passOn(isUsed);
  if (*isUsed) return {};
  return context.lfib.under(spell(xc) + spell(kNoIndex)).transform([&](std::vector<Lsp> lsps) {
    std::erase_if(lsps, [&](const Lsp& lsp) {
      const auto isTarget = [&](const Branch& branch) { return lsp.indexOf(branch) == rule.xcRow; };
      return isLocked(lsp.storage) ||
             std::none_of(lsp.branches.begin(), lsp.branches.end(), isTarget);
    });
    for (const Lsp& lsp : lsps) destroyLsp(change, lsp);
  });
}

Result<> deleteRuleAt(const Context& context, Change& change, std::uint32_t index) {
  const auto tables =
      checkDeletable(context.client, index, mib::kFtnStorage, {index}).and_then([&] {
        return FtnTables::read(context.client, FtnTables::Scope::withoutRoutes);
      });
  if (!tables) return passOn(tables);
  const auto rule = tables->rules.find(index);
  if (rule == tables->rules.end()) return failure("there is no rule {}", index);
  return destroyRule(context, change, tables->rules, rule->second);
}

/// A selector names one list, so a rule that is in other lists too stays in those.
Result<> deleteRuleFor(const Context& context, Change& change,
                       const grammar::FtnSelector& selector) {
  const Result<std::uint32_t> link = context.lfib.links().indexOf(selector.link.view());
  if (!link) return passOn(link);
  auto tables = FtnTables::read(context.client, FtnTables::Scope::withoutRoutes);
  // A route cannot be deleted, but "no such rule" would contradict `show ftn`.
  if (tables && mappingsFor(selector, *link, *tables).empty())
    tables = FtnTables::read(context.client, FtnTables::Scope::all);
  if (!tables) return passOn(tables);
  Mappings found = mappingsFor(selector, *link, *tables);
  if (found.empty()) return failure("there is no rule for {}", selectorText(selector));
  const Mapping first = found[0];
  std::erase_if(found,
                [&](const Mapping& one) { return isLocked(tables->rules[one.rule].storage); });
  if (found.size() > 1)
    return failure("rules {} and {} are both for {}: give the index", found[0].rule, found[1].rule,
                   selectorText(selector));
  const Mapping mapping = found.empty() ? first : found[0];
  const bool isInOtherLists = std::ranges::any_of(tables->lists, [&](const auto& list) {
    return list.first != *link &&
           std::ranges::count(list.second, mapping.rule, &Mapping::rule) != 0;
  });
  if (isInOtherLists) {
    change.destroy(mib::kMapRowStatus, mapping.index());
    return checkDeletable(context.client, mapping.rule, mib::kMapStorage, mapping.index());
  }
  return checkDeletable(context.client, mapping.rule, mib::kFtnStorage, {mapping.rule})
      .and_then(
          [&] { return destroyRule(context, change, tables->rules, tables->rules[mapping.rule]); });
}

template <class Argument>
Command ftnCommand(Argument argument, auto write) {
  return [argument = std::move(argument), write](const Context& context) {
    return context.client.checkServed(mib::kFtnModule).and_then([&] {
      return Change::make(context,
                          [&](Change& change) { return write(context, change, argument); });
    });
  };
}

}  // namespace

Command parseAddFtn(grammar::Words& words) {
  return ftnCommand(grammar::takeFtnRule(words), addRuleWithTarget);
}

Command parseDeleteFtn(grammar::Words& words) {
  if (words.seesNumber(0))
    return ftnCommand(words.takeNumber("an index", 1, UINT32_MAX), deleteRuleAt);
  // An empty selector would delete the rule for all packets, which nobody should do by accident.
  const grammar::FtnSelector selector = grammar::takeFtnSelector(words);
  if (selector.link.empty() && selector.match == model::FtnMatch{})
    words.rejectNext(R"(an index, or "in", "from", "to", "proto", "sport", "dport" or "dscp")");
  return ftnCommand(selector, deleteRuleFor);
}

}  // namespace agentd::ctl
