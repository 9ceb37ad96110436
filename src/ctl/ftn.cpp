#include "ftn.h"

#include <algorithm>
#include <set>
#include <utility>

#include "ftn_match.h"
#include "objects.h"
#include "tunnels.h"

namespace agentd::ctl {
namespace {

using Scope = FtnTables::Scope;

/// The index of the row of `entry` that a pointer names. Agents differ in the column that they use.
Oid rowNamedBy(const Oid& pointer, const Oid& entry) {
  Oid row = after(pointer, entry).value_or(Oid{});
  if (!row.empty()) row.erase(row.begin());
  return row;
}

Rule ruleFrom(std::uint32_t index, const Row& row) {
  const std::optional<model::FtnMatch> match = matchIn(row);
  const Oid pointer = row.oid(mib::kFtnPointer).value_or(Oid{});
  const Oid tunnel = rowNamedBy(pointer, mib::kTunnelEntry);
  return {index,
          match ? Text(match->text()) : std::nullopt,
          row.word(mib::kFtnStorage, mib::kStorageTypes),
          row.number(mib::kFtnRowStatus).value_or(mib::kActive) != mib::kActive,
          rowNamedBy(pointer, mib::kXcEntry),
          tunnel.size() == kTunnelIndexParts ? tunnel : Oid{},
          match};
}

bool isAmongRoutes(std::uint32_t index) { return index >= raw(model::kFirstForeignFtn); }

/// Walks each column that some of `rows` still need, from the first such row to the last.
Result<> completeMatches(Client& client, Table& rows) {
  std::map<Oid, std::pair<std::uint32_t, std::uint32_t>> spans;
  for (const auto& [index, row] : rows) {
    for (const Oid& column : missingMatchColumns(row))
      spans.try_emplace(column, index[0], 0).first->second.second = index[0];
  }
  for (const auto& [column, span] : spans) {
    const Oid last{span.second};
    Result<> read = client.scan({column}, {span.first - 1}, [&](const Oid& index, Row more) {
      if (const auto row = rows.find(index); row != rows.end()) row->second.merge(std::move(more));
      return index < last;
    });
    if (!read) return read;
  }
  return {};
}

/// Nearly all rules of a large table compare only the destination, so the other fields come later.
Result<Rules> readRules(Client& client, Scope scope) {
  const Columns columns{mib::kFtnRowStatus,      mib::kFtnMask,           mib::kFtnAddressType,
                        mib::kFtnDestinationMin, mib::kFtnDestinationMax, mib::kFtnPointer,
                        mib::kFtnStorage};
  Rules rules;
  Table incomplete;
  const auto take = [&](const Oid& index, Row row) {
    if (index.size() != 1 || index[0] == 0) return true;
    Rule rule = ruleFrom(index[0], row);
    if (scope == Scope::withoutRoutes && isAmongRoutes(rule.index) && rule.storage == "readOnly")
      return false;
    if (!rule.match) incomplete[index] = std::move(row);
    rules[index[0]] = std::move(rule);
    return true;
  };
  return client.scan(columns, {}, take)
      .and_then([&] { return completeMatches(client, incomplete); })
      .transform([&] {
        for (const auto& [index, row] : incomplete) rules[index[0]] = ruleFrom(index[0], row);
        return std::move(rules);
      });
}

/// Follows a linked list. If it changed during the walk, its loose pieces come last.
std::vector<Mapping> inOrder(const std::vector<Mapping>& byPrevious) {
  std::vector<Mapping> list;
  std::set<std::uint32_t> listed;
  for (const Mapping& start : byPrevious) {
    for (const Mapping* entry = &start; listed.insert(entry->rule).second;) {
      list.push_back(*entry);
      const auto next = std::ranges::lower_bound(byPrevious, entry->rule, {}, &Mapping::previous);
      if (next != byPrevious.end() && next->previous == entry->rule) entry = &*next;
    }
  }
  return list;
}

Result<> readLists(Client& client, Scope scope, FtnTables& tables) {
  const auto isLeftOut = [&](std::uint32_t rule) {
    return scope == Scope::withoutRoutes && isAmongRoutes(rule) && !tables.rules.contains(rule);
  };
  std::optional<Oid> start = Oid{};
  const auto take = [&](const Oid& index, const Row& /*row*/) {
    if (index.size() != 3) return true;
    if (isLeftOut(index[1])) {  // only routes follow a route, so go on with the next list
      if (index[0] != UINT32_MAX) start = Oid{index[0] + 1};
      return false;
    }
    if (!isLeftOut(index[2])) tables.lists[index[0]].push_back({index[0], index[1], index[2]});
    return true;
  };
  while (const std::optional<Oid> from = std::exchange(start, std::nullopt)) {
    if (auto read = client.scan({mib::kMapRowStatus}, *from, take); !read) return read;
  }
  for (auto& [link, list] : tables.lists) list = inOrder(list);
  return {};
}

std::vector<RuleInUse> inOrderOfUse(const FtnTables& tables, const Links& links) {
  std::vector<RuleInUse> uses;
  std::set<std::uint32_t> listed;
  uses.reserve(tables.rules.size());
  for (const bool forAllLinks : {false, true}) {
    for (const auto& [link, list] : tables.lists) {
      if ((link == 0) != forAllLinks) continue;
      for (std::uint64_t position = 0; const Mapping& mapping : list) {
        const auto found = tables.rules.find(mapping.rule);
        uses.push_back({found != tables.rules.end() ? found->second : ruleFrom(mapping.rule, {}),
                        links.at(link), ++position});
        if (uses.back().rule.isInactive) uses.back().reason = "it is not active";
        listed.insert(mapping.rule);
      }
    }
  }
  for (const auto& [index, rule] : tables.rules) {
    if (!listed.contains(index)) uses.emplace_back(RuleInUse{rule}).reason = "it is in no list";
  }
  return uses;
}

Result<> addStates(Client& client, std::vector<RuleInUse>& uses) {
  std::map<std::pair<std::uint32_t, std::uint32_t>, RuleInUse*> mapped;
  for (RuleInUse& use : uses) {
    if (use.position) mapped[{use.link ? use.link->index : 0, use.rule.index}] = &use;
  }
  const Columns columns{mib::kFtnPackets, mib::kFtnOctets, mib::kFtnReason, mib::kFtnProtocol};
  return client.scan(columns, {}, [&](const Oid& index, const Row& row) {
    const auto found = index.size() == 2 ? mapped.find({index[0], index[1]}) : mapped.end();
    if (found == mapped.end()) return true;
    RuleInUse& use = *found->second;
    use.packets = row.number(mib::kFtnPackets);
    use.octets = row.number(mib::kFtnOctets);
    use.protocol = row.text(mib::kFtnProtocol);
    if (const Text reason = row.text(mib::kFtnReason)) use.reason = reason;
    return true;
  });
}

/// A pointer to any instance stands for the whole tunnel, and so may any instance's name.
Result<> addTunnelNames(Client& client, std::vector<RuleInUse>& uses) {
  return client.walk({mib::kTunnelName}).transform([&](const Table& rows) {
    std::map<Oid, std::string> names;
    for (const auto& [index, row] : rows) {
      if (const Text name = row.text(mib::kTunnelName)) names.emplace(wholeTunnelOf(index), *name);
    }
    for (RuleInUse& use : uses) {
      const auto name = names.find(wholeTunnelOf(use.rule.tunnelRow));
      if (name != names.end()) use.tunnelName = name->second;
    }
  });
}

Result<> addLsps(Lfib& lfib, std::vector<RuleInUse>& uses) {
  std::set<std::string> xcs;
  for (const RuleInUse& use : uses) {
    if (!use.rule.xcRow.empty()) xcs.insert(XcIndex::of(use.rule.xcRow).xc);
  }
  return lfib.pathsOf(xcs).transform([&](std::vector<Lsp> lsps) {
    std::map<Oid, std::shared_ptr<const Lsp>> byRow;
    for (Lsp& each : lsps) {
      const auto lsp = std::make_shared<const Lsp>(std::move(each));
      for (const Branch& branch : lsp->branches) byRow[lsp->indexOf(branch)] = lsp;
    }
    for (RuleInUse& use : uses) {
      if (const auto lsp = byRow.find(use.rule.xcRow); lsp != byRow.end()) use.lsp = lsp->second;
    }
  });
}

}  // namespace

Result<FtnTables> FtnTables::read(Client& client, Scope scope) {
  Result<Rules> found = readRules(client, scope);
  if (!found) return passOn(found);
  FtnTables tables{std::move(*found), {}};
  return readLists(client, scope, tables).transform([&] { return std::move(tables); });
}

Result<std::vector<RuleInUse>> readRulesInUse(Client& client, Lfib& lfib) {
  auto uses = FtnTables::read(client, Scope::all).transform([&](const FtnTables& tables) {
    return inOrderOfUse(tables, lfib.links());
  });
  if (!uses) return uses;
  return addStates(client, *uses)
      .and_then([&] { return addTunnelNames(client, *uses); })
      .and_then([&] { return addLsps(lfib, *uses); })
      .transform([&] { return std::move(*uses); });
}

}  // namespace agentd::ctl
