#include "lsp_rows.h"

namespace agentd::ctl {
namespace {

Result<std::string> addOutSegment(Change& change, const grammar::Branch& branch,
                                  const Oid& resource) {
  Result<std::string> segment = change.newIndex(mib::kOutIndexNext);
  if (!segment) return segment;
  const Result<std::uint32_t> link = change.context().lfib.linkOf(branch);
  if (!link) return passOn(link);
  const Oid index = spell(*segment);
  change.put(mib::kOutLink, index, 'i', *link);
  change.put(mib::kOutPushes, index, 'i', branch.labels.empty() ? mib::kFalse : mib::kTrue);
  if (!branch.labels.empty()) change.put(mib::kOutLabel, index, 'u', raw(branch.labels.front()));
  if (!branch.via.empty()) {
    change.put(mib::kOutNextHopType, index, 'i', raw(addressTypeOf(branch.via)));
    change.put(mib::kOutNextHop, index, 'x', branch.via.octets());
  }
  if (!resource.empty()) change.put(mib::kOutResource, index, 'o', resource);
  change.releases().keepResource(resource);
  change.create(mib::kOutRowStatus, mib::kOutStorage, index);
  return segment;
}

Result<std::string> addStack(Change& change, std::span<const model::Label> labels) {
  return change.newIndex(mib::kStackIndexNext).transform([&](std::string stack) {
    std::uint32_t position = 0;
    for (const model::Label label : labels) {
      const Oid index = spell(stack) + Oid{++position};
      change.put(mib::kStackLabel, index, 'u', raw(label));
      change.create(mib::kStackRowStatus, mib::kStackStorage, index);
    }
    return stack;
  });
}

}  // namespace

Result<std::string> addInSegment(Change& change, const grammar::Entrance& entrance,
                                 std::uint32_t pops) {
  const Result<std::uint32_t> link = change.context().lfib.links().indexOf(entrance.link.view());
  if (!link) return passOn(link);
  return change.newIndex(mib::kInIndexNext).transform([&](std::string segment) {
    const Oid index = spell(segment);
    change.put(mib::kInLink, index, 'i', *link);
    change.put(mib::kInLabel, index, 'u', raw(entrance.label));
    if (pops != 1) change.put(mib::kInPops, index, 'i', pops);
    change.create(mib::kInRowStatus, mib::kInStorage, index);
    return segment;
  });
}

Result<Oid> addBranches(Change& change, const Junction& junction,
                        std::span<const grammar::Branch> branches) {
  const Result<std::string> xc =
      junction.xc.empty() ? change.newIndex(mib::kXcIndexNext) : junction.xc;
  if (!xc) return passOn(xc);
  Oid first;
  for (const grammar::Branch& branch : branches) {
    const Result<std::string> out =
        branch.isLocal() ? std::string(kNoIndex) : addOutSegment(change, branch, junction.resource);
    if (!out) return passOn(out);
    const Oid index = spell(*xc) + spell(junction.inSegment) + spell(*out);
    if (branch.labels.size() > 1) {
      const Result<std::string> stack = addStack(change, std::span(branch.labels).subspan(1));
      if (!stack) return passOn(stack);
      change.put(mib::kXcStack, index, 'x', *stack);
    }
    if (!junction.lspId.empty()) change.put(mib::kXcLspId, index, 'x', junction.lspId);
    if (junction.sharesLoad) change.put(mib::kXcFanOut, index, 'i', mib::kLoadShare);
    if (junction.isDisabled) change.put(mib::kXcAdmin, index, 'i', mib::kDown);
    change.create(mib::kXcRowStatus, mib::kXcStorage, index);
    if (first.empty()) first = index;
  }
  return first;
}

Result<Oid> addPath(Change& change, const grammar::Path& path) {
  return addBranches(change, {.sharesLoad = path.sharesLoad}, path.branches);
}

Result<> addLsp(Change& change, const grammar::Lsp& lsp) {
  const Result<std::string> segment = addInSegment(change, lsp, lsp.pops);
  if (!segment) return passOn(segment);
  return addResource(change, lsp.kbps)
      .and_then([&](const Oid& resource) {
        return addBranches(change, {{}, *segment, lsp.path.sharesLoad, lsp.isDisabled, resource},
                           lsp.path.branches);
      })
      .transform([](const Oid& /*first*/) {});
}

Result<Oid> addResource(Change& change, std::uint32_t kbps) {
  if (kbps == 0) return {};
  return change.newNumber(mib::kResourceIndexNext).transform([&](std::uint32_t number) {
    change.put(mib::kResourceMaxKbps, {number}, 'u', kbps);
    change.create(mib::kResourceRowStatus, mib::kResourceStorage, {number});
    return mib::kResourceMaxKbps + Oid{number};
  });
}

void destroyBranch(Change& change, const Lsp& lsp, const Branch& branch) {
  change.destroy(mib::kXcRowStatus, lsp.indexOf(branch));
  change.releases().release(branch);
}

void destroyLsp(Change& change, const Lsp& lsp) {
  if (!lsp.startsHere()) change.destroy(mib::kInRowStatus, spell(lsp.inSegment));
  for (const Branch& branch : lsp.branches) destroyBranch(change, lsp, branch);
}

}  // namespace agentd::ctl
