// An agent's LSPs, put together from the tables of MPLS-LSR-STD-MIB.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "addresses.h"
#include "grammar/lsp.h"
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
  std::vector<Oid> stackEntries{};  ///< their indexes

  bool isDown() const { return status.value_or("up") != "up"; }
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

/// Rows of the four tables of an LSP.
struct LspTables {
  Table xcs;
  Table ins;
  Table outs;
  Table stacks;
};

/// The row of a segment; an empty one if there is none.
[[nodiscard]] const Row& segmentIn(const Table& table, const std::string& index);
[[nodiscard]] Counters countersIn(const Row& row, const mib::PerfColumns& perf);

class Lfib {
 public:
  [[nodiscard]] static Result<Lfib> open(Client& client);

  const Links& links() const { return links_; }
  /// The ifIndex of a branch's link, or else of the one link whose network has its next hop.
  [[nodiscard]] Result<std::uint32_t> linkOf(const grammar::Branch& branch);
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
  /// The in-segments that mplsInSegmentMapTable lists for the label, which are the active ones.
  [[nodiscard]] Result<std::set<std::string>> mappedTo(std::uint32_t label);

  /// Walks these columns of the tables, in the order of LspTables.
  [[nodiscard]] Result<LspTables> walk(const std::array<Columns, 4>& columns);
  std::vector<Lsp> join(const LspTables& tables) const;

 private:
  Lfib(Client& client, Links links) : client_(&client), links_(std::move(links)) {}
  [[nodiscard]] Result<std::vector<Lsp>> startingAt(const std::set<std::string>& inSegments);

  Client* client_;
  Links links_;
  std::optional<OwnAddresses> addresses_;  ///< read when first needed
};

}  // namespace agentd::ctl
