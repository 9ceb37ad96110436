// An agent's LSPs, put together from the tables of MPLS-LSR-STD-MIB.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "links.h"
#include "model/prefix.h"

namespace agentd::ctl {

struct Counters {
  Number packets;
  Number octets;
  Number errors;
  Number discards{};
  // `mplsctl top` needs these two to compute rates.
  Number discontinuity{};
  bool octetsAreWide = false;
};

/// One row of mplsXCTable, with its out-segment.
struct Branch {
  std::string outSegment;  ///< kNoIndex: the LSP ends here
  std::string stack;
  std::optional<Link> link{};
  std::vector<std::uint64_t> labels{};  ///< as provisioned, from the top down
  std::string nextHop{};                ///< its octets
  Text status{};
  Text reason{};
  Counters counters{};
  bool startsHere = false;

  bool isLocal() const { return outSegment == kNoIndex; }
};

/// The mplsXCTable rows that have the same mplsXCIndex and the same in-segment, or no in-segment.
struct Lsp {
  std::string xc;
  std::string inSegment;  ///< kNoIndex: it starts here
  std::optional<Link> link{};
  Number label{};
  Number pops{};
  Text owner{};
  Text storage{};
  Text fanOut{};
  Counters counters{};
  std::vector<Branch> branches{};
  Text protocol{};
  std::optional<model::Prefix> fec{};

  bool startsHere() const { return inSegment == kNoIndex; }
  Oid indexOf(const Branch& branch) const {
    return spell(xc) + spell(inSegment) + spell(branch.outSegment);
  }
};

/// Keeps only the LSPs that are `wanted`, if any is.
void prefer(std::vector<Lsp>& lsps, bool (*wanted)(const Lsp&));

class Lfib {
 public:
  [[nodiscard]] static Result<Lfib> open(Client& client);

  const Links& links() const { return links_; }
  /// Returns all LSPs sorted by label, followed by those that start here, sorted by FEC. An
  /// in-segment that no cross-connect names is an LSP without branches.
  [[nodiscard]] Result<std::vector<Lsp>> all();
  /// Returns the LSPs of the mplsXCTable rows whose indexes begin with `prefix`.
  [[nodiscard]] Result<std::vector<Lsp>> under(const Oid& prefix);
  /// Returns at least the LSPs that start here with these cross-connects. If they are many, it
  /// reads only their branches' links, labels and next hops.
  [[nodiscard]] Result<std::vector<Lsp>> pathsOf(const std::set<std::string>& xcs);
  /// Returns the LSPs with this incoming label on any link. This walks all labels.
  [[nodiscard]] Result<std::vector<Lsp>> withLabel(std::uint32_t label);
  /// Returns the LSPs that mplsInSegmentMapTable lists for the label, or else withLabel().
  [[nodiscard]] Result<std::vector<Lsp>> holding(std::uint32_t label);

 private:
  struct Tables;

  Lfib(Client& client, Links links) : client_(&client), links_(std::move(links)) {}
  std::vector<Lsp> join(const Tables& tables) const;
  [[nodiscard]] Result<std::vector<Lsp>> walk(const Columns& xcs, const Columns& ins,
                                              const Columns& outs);
  [[nodiscard]] Result<std::vector<Lsp>> startingAt(const std::set<std::string>& inSegments);

  Client* client_;
  Links links_;
};

}  // namespace agentd::ctl
