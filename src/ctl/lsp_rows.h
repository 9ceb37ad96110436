// Writes the rows of LSPs into a SET.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "change.h"

namespace agentd::ctl {

/// What the branches of one LSP have in common.
struct Junction {
  std::string xc{};  ///< empty: a new cross-connect
  std::string inSegment{kNoIndex};
  bool sharesLoad = false;
  bool isDisabled = false;
  Oid resource{};  ///< a pointer, for the out-segments
  std::string lspId{};
};

[[nodiscard]] Result<std::string> addInSegment(Change& change, const grammar::Entrance& entrance,
                                               std::uint32_t pops = 1);
/// Adds a row of mplsXCTable for each branch, and returns the index of the first.
[[nodiscard]] Result<Oid> addBranches(Change& change, const Junction& junction,
                                      std::span<const grammar::Branch> branches);
/// Adds an LSP that starts here, and returns the index of its first row.
[[nodiscard]] Result<Oid> addPath(Change& change, const grammar::Path& path);
[[nodiscard]] Result<> addLsp(Change& change, const grammar::Lsp& lsp);
/// Returns a pointer to a new resource, or an empty one for zero.
[[nodiscard]] Result<Oid> addResource(Change& change, std::uint32_t kbps);

/// With a branch go the out-segment, stack and resource that nothing else uses.
void destroyBranch(Change& change, const Lsp& lsp, const Branch& branch);
void destroyLsp(Change& change, const Lsp& lsp);

}  // namespace agentd::ctl
