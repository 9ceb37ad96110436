#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <cstdint>
#include <utility>
#include <variant>

#include "model/pointers.h"
#include "model/relation.h"
#include "model/rows.h"

namespace agentd::model {

/// A row of any table, by its key.
template <class Of>
struct RowId {
  using Row = Of;
  Row::Key key;

  bool operator==(const RowId&) const = default;
  bool operator<(const RowId& other) const { return key < other.key; }
};

using ResourceUser = std::variant<RowId<InSegment>, RowId<OutSegment>, RowId<Tunnel>>;
using LabelUser = std::variant<RowId<InSegment>, RowId<OutSegment>, RowId<StackEntry>>;
using PathUser = std::variant<RowId<Tunnel>, RowId<Destination>>;

/// Reverse indexes, as in References, for tunnels and RowPointers. Inactive rows are included.
struct TeReferences {
  Relation<ResourceIndex, ResourceUser> resourceUsers;
  Relation<LabelKey, LabelUser> labelUsers;
  Relation<RowPointer, Index> outsideLabelUsers;  ///< in-segments whose label another agent holds
  Relation<std::uint32_t, PathUser> hopListUsers;
  Relation<XcKey, TunnelKey> xcUsers;
  Relation<TunnelId, Instance> instances;
  Relation<TunnelId, DestinationKey> destinations;
  Relation<LinkName, LabelKey> labelsOnLinks;

  /// Trees and cross-connects by their six-octet LSP ID.
  Relation<LspId, TunnelKey> trees;
  RefCounts<std::pair<LspId, Index>> xcsByLspId;
  RefCounts<std::pair<Index, LspId>> lspIdsByXc;

  RefCounts<TunnelId> interfaces;
  size_t activeTunnels = 0;

  /// The numbers that the IndexNext objects must not offer.
  RefCounts<std::uint32_t> tunnelIndexes;
  RefCounts<std::uint32_t> hopLists;
  RefCounts<std::uint32_t> resources;
  RefCounts<std::uint32_t> labelIndexes;
  RefCounts<std::uint32_t> subGroups;

  /// The rows that point to any part of a label.
  Relation<LabelKey, LabelUser>::Found usersOfWholeLabel(const LabelKey& part) const;
  /// The values of mplsXCIndex whose rows have a tree's LSP ID. The rules allow one.
  absl::InlinedVector<Index, 2> xcsOf(const TunnelKey& tree) const;
  /// The trees whose LSP ID a row of `xc` has. The rules allow one.
  absl::InlinedVector<TunnelKey, 2> treesOf(const Index& xc) const;
  /// The tunnels that a cross-connect row may be part of.
  absl::InlinedVector<TunnelKey, 2> tunnelsNear(const XcKey& key) const;

  void update(const Index& key, const InSegment& row, bool present);
  void update(const XcKey& key, const CrossConnect& row, bool present);
  void update(const LabelKey& key, const GmplsLabel& row, bool present);
  void update(const TunnelKey& key, const Tunnel& row, bool present);
  void update(const HopKey& key, const Hop& row, bool present);
  void update(const ResourceIndex& key, const Resource& row, bool present);
  void update(const ResourceIndex& key, const CrldpResource& row, bool present);
  void update(const TunnelKey& key, const Tree& row, bool present);
  void update(const DestinationKey& key, const Destination& row, bool present);
  void update(FtnIndex key, const FtnRule& row, bool present);
  void update(const auto& key, const auto& row, bool present) { updatePointers(key, row, present); }

 private:
  template <class Row>
  void updatePointers(const Row::Key& key, const Row& row, bool present) {
    if constexpr (requires { row.trafficPointer; }) {
      if (const ResourceIndex resource = resourceOf(row.trafficPointer); raw(resource) != 0) {
        resourceUsers.keep(resource, RowId<Row>{key}, present);
      }
    }
    if constexpr (requires { row.labelPointer; }) {
      if (const auto label = labelKeyOf(row.labelPointer))
        labelUsers.keep(*label, RowId<Row>{key}, present);
    }
    if constexpr (requires { row.hopList; }) {
      if (row.hopList == 0) return;
      hopListUsers.keep(row.hopList, RowId<Row>{key}, present);
      hopLists.count(row.hopList, present);
    }
  }
};

}  // namespace agentd::model
