// The commands `mplsctl add` and `mplsctl delete`.

#include <algorithm>

#include "change.h"

namespace agentd::ctl {
namespace {

Result<> addLsp(const Context& context, Change& change, const grammar::Entrance& entrance,
                const std::vector<grammar::Branch>& branches) {
  const Result<std::uint32_t> link = context.lfib.links().indexOf(entrance.link.view());
  if (!link) return passOn(link);
  const Result<std::string> segment = change.newIndex(mib::kInIndexNext);
  if (!segment) return passOn(segment);
  const Oid index = spell(*segment);
  change.put(mib::kInLink, index, 'i', *link);
  change.put(mib::kInLabel, index, 'u', raw(entrance.label));
  change.create(mib::kInRowStatus, mib::kInStorage, index);
  return change.addBranches(*segment, branches).transform([](const Oid& /*first*/) {});
}

/// If the command names no link, the label must have exactly one LSP, which may be on any link.
Result<Lsp> findLsp(const Context& context, const grammar::Entrance& entrance) {
  const Links& links = context.lfib.links();
  const Result<std::uint32_t> link = links.indexOf(entrance.link.view());
  if (!link) return passOn(link);
  auto lsps = context.client.checkServed().and_then(
      [&] { return context.lfib.withLabel(raw(entrance.label)); });
  if (!lsps) return passOn(lsps);
  if (*link != 0)
    std::erase_if(*lsps, [&](const Lsp& lsp) { return !links.isOrLiesOn(lsp.link, *link); });
  // A manager's LSP may be waiting for a label that another owner holds.
  prefer(*lsps, [](const Lsp& lsp) { return !isLocked(lsp.storage); });
  if (lsps->size() > 1)
    return failure("label {} has {} LSPs: name the incoming link too", entrance.label,
                   lsps->size());
  if (lsps->empty())
    return failure("no LSP has label {}{}", entrance.label,
                   *link != 0 ? " on link " + quoted(entrance.link) : "");
  return std::move(lsps->front());
}

/// A branch that the command gives without a next hop matches any next hop.
Result<std::vector<Branch>> chooseBranches(const Links& links, const Lsp& lsp,
                                           const std::vector<grammar::Branch>& wanted) {
  const auto isSame = [](std::uint64_t number, model::Label label) { return number == raw(label); };
  std::vector<Branch> chosen;
  for (const grammar::Branch& words : wanted) {
    const Result<std::uint32_t> link = links.indexOf(words.link.view());
    if (!link) return passOn(link);
    const size_t before = chosen.size();
    for (const Branch& branch : lsp.branches) {
      if (branch.isLocal() == words.link.empty() && links.isOrLiesOn(branch.link, *link) &&
          std::ranges::equal(branch.labels, words.labels, isSame) &&
          (words.via.empty() || branch.nextHop == words.via.view()))
        chosen.push_back(branch);
    }
    if (chosen.size() != before + 1)
      return failure(
          "branch {} of the command matches {} of the LSP's; \"mplsctl show lfib\" lists them",
          &words - wanted.data() + 1, chosen.size() - before);
  }
  return chosen;
}

Result<> deleteLsp(const Context& context, Change& change, const grammar::Entrance& entrance,
                   const std::vector<grammar::Branch>& branches) {
  Result<Lsp> lsp = findLsp(context, entrance);
  if (!lsp) return passOn(lsp);
  auto chosen =
      branches.empty() ? lsp->branches : chooseBranches(context.lfib.links(), *lsp, branches);
  if (!chosen) return passOn(chosen);
  const bool leavesNone = std::ranges::all_of(lsp->branches, [&](const Branch& branch) {
    return std::ranges::count(*chosen, branch.outSegment, &Branch::outSegment) != 0;
  });
  if (leavesNone) change.destroy(mib::kInRowStatus, spell(lsp->inSegment));
  lsp->branches = std::move(*chosen);
  return change.destroyBranches({*lsp});
}

}  // namespace

Command parseAdd(grammar::Words& words) {
  const grammar::Entrance entrance = grammar::takeEntrance(words);
  return [entrance, branches = grammar::takeBranches(words)](const Context& context) {
    return Change::make(
        context, [&](Change& change) { return addLsp(context, change, entrance, branches); });
  };
}

Command parseDelete(grammar::Words& words) {
  const grammar::Entrance entrance = grammar::takeEntrance(words);
  std::vector<grammar::Branch> branches;
  if (!words.atEnd()) branches = grammar::takeBranches(words);
  return [entrance, branches](const Context& context) {
    return Change::make(
        context, [&](Change& change) { return deleteLsp(context, change, entrance, branches); });
  };
}

}  // namespace agentd::ctl
