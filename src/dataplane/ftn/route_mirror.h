#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <optional>
#include <tuple>
#include <utility>

#include "datapath/datapath_sync.h"
#include "links/interfaces.h"

namespace agentd::dataplane {

/// Shows and counts other programs' IP routes that push labels. Each has an FTN index, and routes
/// with the same next hops share an originating cross-connect. As with their MPLS routes, all
/// indexes are derived from the route, and the rows bypass the journal.
class RouteMirror final : public Part {
 public:
  /// A route as a user of its cross-connect, so that those of one protocol can be found together.
  using User = std::tuple<model::Index, std::uint8_t, model::FtnIndex>;

  RouteMirror(const Context& context, HeadEndRoutes& routes, DatapathSync& datapath,
              Interfaces& interfaces)
      : context_(context),
        routes_(routes),
        entries_(datapath.entries()),
        counters_(datapath.counters()),
        interfaces_(interfaces),
        editor_(context) {}

  /// The stage of the WorkQueue: follows all routes of one prefix.
  void sync(const model::Prefix& prefix, WorkQueue& queue);

  void start() override;
  void onKernelDelta(const KernelDelta& delta) override;
  void onEverything(WorkQueue& queue) override;
  bool hasFailures() const override { return !failed_.empty(); }
  void retry() override;
  void publish() override;

  const model::OrderedSet<std::pair<IfIndex, model::FtnIndex>>& listed() const { return listed_; }
  const model::OrderedSet<User>& users() const { return users_; }
  /// The cross-connects that have this next hop.
  model::Indexes crossConnectsWith(const kernel::NextHop& hop) const;
  bool countsAny() const { return counters_.tellsRoutedFromTransit(); }
  std::optional<model::SegmentCounters> countersOf(model::FtnIndex index) const;
  /// When a route last came or went, and how often that has happened.
  Clock::time_point changed() const { return changed_; }
  std::uint64_t changes() const { return changes_; }

 private:
  struct Branch {
    kernel::NextHop hop;
    model::Index outSegment;
  };
  using Branches = absl::InlinedVector<Branch, 1>;
  using Entries = model::OrderedMap<kernel::FtnEntryKey, kernel::FtnEntry>;

  /// Read back from the rows, and in the order of a route's next hops. None if there are no rows.
  Branches branchesOf(const model::Index& xc) const;
  /// These two give the indexes of routes that are shown.
  std::optional<model::FtnIndex> indexOf(const kernel::IpRouteKey& key) const;
  model::OrderedMap<kernel::IpRouteKey, model::FtnIndex> indexesAt(
      const model::Prefix& prefix) const;
  Entries entriesAt(const model::Prefix& prefix);
  void put(const kernel::IpRouteKey& key, const kernel::Route& route, WorkQueue& queue);
  void keep(model::FtnIndex index, const model::HeadEndRoute& route, bool present);
  [[nodiscard]] model::FtnIndex indexFor(const kernel::IpRouteKey& key);
  [[nodiscard]] model::Index crossConnectFor(const kernel::Route& route, WorkQueue& queue);
  void removeIfUnused(const model::Index& xc, WorkQueue& queue);
  void noteRows(const model::Index& xc, const Branches& branches, bool present, WorkQueue& queue);
  void findVrfs();

  const Context& context_;
  const State& state_ = context_.state;
  HeadEndRoutes& routes_;
  EntryWriter& entries_;
  Counters& counters_;
  Interfaces& interfaces_;
  PersistingEditor editor_;
  model::OrderedSet<kernel::IpRouteKey> withdrawn_;  ///< gone from the kernel, but still shown
  model::OrderedSet<model::FtnIndex> aliased_;
  model::OrderedSet<std::pair<IfIndex, model::FtnIndex>> listed_;
  model::OrderedSet<User> users_;
  model::Relation<std::uint32_t, model::Index> byHopDigest_;
  model::OrderedMap<std::uint32_t, IfIndex> vrfs_;  ///< by their tables
  /// Routes whose packets look like those of a better route for the same prefix.
  model::OrderedSet<model::FtnIndex> outranked_;
  model::OrderedSet<model::Prefix> failed_;  ///< their eBPF entries could not be written
  bool hasPrunedAliases_ = false;
  Clock::time_point changed_;
  std::uint64_t changes_ = 0;
};

}  // namespace agentd::dataplane
