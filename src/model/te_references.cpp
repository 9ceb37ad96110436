#include "model/te_references.h"

#include <iterator>

namespace agentd::model {

LspId lspIdOf(const TunnelKey& tree) {
  return LspId(Index::ofNumber(std::uint64_t{tree.index} << 32U | raw(tree.ingress), 6).octets());
}

Relation<LabelKey, LabelUser>::Found TeReferences::usersOfWholeLabel(const LabelKey& part) const {
  return labelUsers.ofRun({part.link, part.index, 0},
                          [&](const LabelKey& other) { return other.isPartOfSameLabel(part); });
}

absl::InlinedVector<Index, 2> TeReferences::xcsOf(const TunnelKey& tree) const {
  const LspId id = lspIdOf(tree);
  const auto& all = xcsByLspId.counts();
  absl::InlinedVector<Index, 2> found;
  for (auto entry = all.lower_bound({id, {}}); entry != all.end() && entry->first.first == id;
       ++entry) {
    found.push_back(entry->first.second);
  }
  return found;
}

absl::InlinedVector<TunnelKey, 2> TeReferences::treesOf(const Index& xc) const {
  const auto& all = lspIdsByXc.counts();
  absl::InlinedVector<TunnelKey, 2> found;
  // A merge may have any number of LSP IDs, so each index skips ahead to the other's next one.
  for (auto entry = all.lower_bound({xc, {}}); entry != all.end() && entry->first.first == xc;) {
    const LspId id = entry->first.second;
    const auto next =
        firstReached(trees.pairs(), [&](const auto& pair) { return !(pair.first < id); });
    if (next == trees.pairs().end()) break;
    for (const TunnelKey& tree : trees.of(id)) found.push_back(tree);
    entry = next->first == id ? std::next(entry) : all.lower_bound({xc, next->first});
  }
  return found;
}

absl::InlinedVector<TunnelKey, 2> TeReferences::tunnelsNear(const XcKey& key) const {
  // At a head end, a tunnel also uses the other originating rows with the same mplsXCIndex.
  auto found =
      !key.in.isNone() ? xcUsers.of(key) : xcUsers.ofRun({key.xc, {}, {}}, [&](const XcKey& other) {
        return other.xc == key.xc && other.in.isNone();
      });
  for (const TunnelKey& tree : treesOf(key.xc)) found.push_back(tree);
  return found;
}

void TeReferences::update(const Index& key, const InSegment& row, bool present) {
  updatePointers(key, row, present);
  if (!row.labelPointer.isNone() && !isInternal(row.labelPointer))
    outsideLabelUsers.keep(row.labelPointer, key, present);
}

void TeReferences::update(const XcKey& key, const CrossConnect& row, bool present) {
  if (row.lspId.size() != LspId::kCapacity) return;
  xcsByLspId.count({row.lspId, key.xc}, present);
  lspIdsByXc.count({key.xc, row.lspId}, present);
}

void TeReferences::update(const LabelKey& key, const GmplsLabel& row, bool present) {
  labelIndexes.count(key.index, present);
  if (!row.link.empty()) labelsOnLinks.keep(row.link, key, present);
}

void TeReferences::update(const TunnelKey& key, const Tunnel& row, bool present) {
  updatePointers(key, row, present);
  if (const auto xc = xcKeyOf(row.xcPointer)) xcUsers.keep(*xc, key, present);
  instances.keep(key.id(), key.instance, present);
  tunnelIndexes.count(key.index, present);
  if (row.isInterface) interfaces.count(key.id(), present);
  if (row.isActive()) activeTunnels = present ? activeTunnels + 1 : activeTunnels - 1;
}

void TeReferences::update(const HopKey& key, const Hop& /*row*/, bool present) {
  hopLists.count(key.list, present);
}

void TeReferences::update(const ResourceIndex& key, const Resource& /*row*/, bool present) {
  resources.count(raw(key), present);
}

void TeReferences::update(const ResourceIndex& key, const CrldpResource& /*row*/, bool present) {
  resources.count(raw(key), present);
}

void TeReferences::update(const TunnelKey& key, const Tree& /*row*/, bool present) {
  trees.keep(lspIdOf(key), key, present);
}

void TeReferences::update(const DestinationKey& key, const Destination& row, bool present) {
  updatePointers(key, row, present);
  destinations.keep(key.tunnel.id(), key, present);
  subGroups.count(key.subGroup, present);
  tunnelIndexes.count(key.tunnel.index, present);
}

void TeReferences::update(FtnIndex /*key*/, const FtnRule& row, bool present) {
  if (const auto tunnel = tunnelKeyOf(row.actionPointer))
    tunnelIndexes.count(tunnel->index, present);
}

}  // namespace agentd::model
