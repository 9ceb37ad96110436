// The commands that add, delete, enable and disable an LSP or some of its branches.

#include <algorithm>
#include <ranges>

#include "lsp_rows.h"

namespace agentd::ctl {
namespace {

/// If the command names no link, the label must have exactly one LSP, which may be on any link.
Result<Lsp> findLsp(const Context& context, const grammar::Entrance& entrance) {
  const Links& links = context.lfib.links();
  const Result<std::uint32_t> link = links.indexOf(entrance.link.view());
  if (!link) return passOn(link);
  const auto isWritable = [](const Lsp& lsp) { return !isLocked(lsp.storage); };
  const auto onLink = [&](std::vector<Lsp> lsps) {
    std::erase_if(lsps,
                  [&](const Lsp& lsp) { return *link != 0 && !links.isOrLiesOn(lsp.link, *link); });
    return lsps;
  };
  auto lsps = context.client.checkServed()
                  .and_then([&] { return context.lfib.holding(raw(entrance.label)); })
                  .transform(onLink);
  // A manager's LSP may be waiting for a label that another owner holds. Only a walk finds that.
  if (lsps && std::ranges::none_of(*lsps, isWritable))
    lsps = context.lfib.withLabel(raw(entrance.label)).transform(onLink);
  if (!lsps) return passOn(lsps);
  prefer(*lsps, isWritable);
  if (lsps->size() > 1)
    return failure("label {} has {} LSPs: name the incoming link too", entrance.label,
                   lsps->size());
  if (lsps->empty())
    return failure("no LSP has label {}{}", entrance.label,
                   *link != 0 ? " on link " + quoted(entrance.link) : "");
  return std::move(lsps->front());
}

/// A branch that the command gives without a next hop matches any next hop.
Result<std::vector<Branch>> branchesLike(Lfib& lfib, const Lsp& lsp, const grammar::Branch& words) {
  const auto isSame = [](std::uint64_t number, model::Label label) { return number == raw(label); };
  return lfib.linkOf(words).transform([&](std::uint32_t link) {
    const auto isAlike = [&](const Branch& branch) {
      return branch.isLocal() == words.isLocal() && lfib.links().isOrLiesOn(branch.link, link) &&
             std::ranges::equal(branch.labels, words.labels, isSame) &&
             (words.via.empty() || branch.nextHop == words.via.view());
    };
    return std::ranges::to<std::vector>(std::views::filter(lsp.branches, isAlike));
  });
}

Result<> deleteBranches(Change& change, const Lsp& lsp, const std::vector<grammar::Branch>& given) {
  std::map<std::string, Branch> chosen;
  for (const grammar::Branch& words : given) {
    const auto alike = branchesLike(change.context().lfib, lsp, words);
    if (!alike) return passOn(alike);
    if (alike->size() != 1)
      return failure(
          "branch {} of the command matches {} of the LSP's; \"mplsctl show lfib\" lists them",
          &words - given.data() + 1, alike->size());
    chosen.emplace(alike->front().outSegment, alike->front());
  }
  if (given.empty() || chosen.size() == lsp.branches.size()) {
    destroyLsp(change, lsp);
  } else {
    for (const auto& [segment, branch] : chosen) destroyBranch(change, lsp, branch);
  }
  return {};
}

/// The new branches are like the others in their admin status, resource and LSP ID.
Result<> addBranchesTo(Change& change, const Lsp& lsp, const grammar::Path& added) {
  const Context& context = change.context();
  if (isLocked(lsp.storage))
    return failure("the LSP belongs to the configuration or to another program: change it there");
  for (const grammar::Branch& words : added.branches) {
    const auto alike = branchesLike(context.lfib, lsp, words);
    if (!alike) return passOn(alike);
    if (!alike->empty())
      return failure("the LSP has branch {} of the command already",
                     &words - added.branches.data() + 1);
  }
  Junction junction{{}, lsp.inSegment, added.sharesLoad || lsp.fanOut == "loadShare"};
  if (!lsp.branches.empty()) {
    const Oid last = lsp.indexOf(lsp.branches.back());
    const Oid resource = mib::kOutResource + spell(lsp.branches.back().outSegment);
    const Result<Row> row =
        context.client.getEach({mib::kXcAdmin + last, mib::kXcLspId + last, resource});
    if (!row) return passOn(row);
    junction.xc = lsp.xc;
    junction.isDisabled = row->number(mib::kXcAdmin + last) == mib::kDown;
    junction.resource = row->pointer(resource);
    junction.lspId = row->octets(mib::kXcLspId + last).value_or("");
  }
  for (const Branch& branch : lsp.branches) {
    if (added.sharesLoad) change.put(mib::kXcFanOut, lsp.indexOf(branch), 'i', mib::kLoadShare);
  }
  return addBranches(change, junction, added.branches).transform([](const Oid& /*first*/) {});
}

/// `write` is called with the Change and the LSP.
Command onLsp(const grammar::Entrance& entrance, auto write) {
  return [entrance, write = std::move(write)](const Context& context) {
    return Change::make(context, [&](Change& change) {
      return findLsp(context, entrance).and_then([&](const Lsp& lsp) {
        return write(change, lsp);
      });
    });
  };
}

}  // namespace

Command parseAdd(grammar::Words& words) {
  return [lsp = grammar::takeLsp(words)](const Context& context) {
    return Change::make(context, [&](Change& change) { return addLsp(change, lsp); });
  };
}

Command parseAddBranch(grammar::Words& words) {
  const grammar::Entrance entrance = grammar::takeEntrance(words);
  const grammar::Path added{grammar::takeBranches(words), words.accept("load-share")};
  return onLsp(entrance, [added](Change& change, const Lsp& lsp) {
    return addBranchesTo(change, lsp, added);
  });
}

Command parseDelete(grammar::Words& words) {
  const grammar::Entrance entrance = grammar::takeEntrance(words);
  std::vector<grammar::Branch> branches;
  if (!words.atEnd()) branches = grammar::takeBranches(words);
  return onLsp(entrance, [branches](Change& change, const Lsp& lsp) {
    return deleteBranches(change, lsp, branches);
  });
}

Command parseLspAdmin(grammar::Words& words, std::uint64_t status) {
  return onLsp(grammar::takeEntrance(words), [status](Change& change, const Lsp& lsp) -> Result<> {
    if (lsp.branches.empty()) return failure("the in-segment has no cross-connect");
    for (const Branch& branch : lsp.branches)
      change.put(mib::kXcAdmin, lsp.indexOf(branch), 'i', status);
    return {};
  });
}

}  // namespace agentd::ctl
