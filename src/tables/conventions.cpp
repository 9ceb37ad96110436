#include "conventions.h"

#include "model/pointers.h"

namespace agentd::tables {
namespace {

using model::IfIndex;

constexpr std::uint32_t kLayerOffset = 1000000000;

/// The index that a row reports for its link.
IfIndex reportedIndex(const Sources& sources, const model::LinkRef& reference) {
  if (reference.name.empty()) return reference.index;
  const model::Links& links = sources.observed.links();
  if (const model::Link* link = links.find(reference)) return link->index;
  const auto* last = sources.editor.model().find<model::LastIndex>(reference.name);
  const IfIndex index = last != nullptr ? last->index : reference.index;
  return links.find(index) == nullptr ? index : IfIndex{};
}

}  // namespace

IndexClause<model::TunnelKey> tunnelIndexClause() {
  using Key = model::TunnelKey;
  return IndexClause<Key>()
      .part(&Key::index, snmp::unsigned32<std::uint16_t>({{0, 65535}}))
      .part(&Key::instance, snmp::unsigned32())
      .part(&Key::ingress, snmp::unsigned32<model::LsrId>())
      .part(&Key::egress, snmp::unsigned32<model::LsrId>());
}

Syntax<std::uint32_t> pathIndex() { return snmp::unsigned32({{1, kMaxUnsigned}}); }

Syntax<model::AdminStatus> adminStatus() { return snmp::integer<model::AdminStatus>({1, 2}); }

Syntax<model::OperStatus> operStatus() { return snmp::integer<model::OperStatus>(); }

Syntax<model::LspId> mplsLspId() { return snmp::octetString<model::LspId>({2, 6}); }

Syntax<Index> mplsIndex() { return snmp::octetString<Index>({{1, Index::kCapacity}}); }

Syntax<Label> mplsLabel(std::vector<snmp::Range> labels) {
  return snmp::unsigned32<Label>(std::move(labels));
}

Syntax<model::RowPointer> rowPointer() { return snmp::objectId<model::RowPointer>(); }

Syntax<model::Owner> mplsOwner() { return snmp::integer<model::Owner>(); }

Syntax<IfIndex> interfaceIndexOrZero() { return snmp::integer<IfIndex>({{0, kMaxInteger}}); }

IfIndex layerOf(IfIndex link) { return IfIndex{link == IfIndex{} ? 0 : raw(link) + kLayerOffset}; }

IfIndex linkOf(IfIndex layerOrLink) {
  return raw(layerOrLink) > kLayerOffset ? IfIndex{raw(layerOrLink) - kLayerOffset} : layerOrLink;
}

Syntax<IfIndex> mplsInterfaceIndex(const Sources& sources) {
  Syntax<IfIndex> plain = interfaceIndexOrZero();
  if (!sources.layout.mplsLayer) return plain;
  return {plain.constraint, [=](IfIndex link) { return plain.encode(layerOf(link)); },
          [=](const snmp::Value& value) { return plain.decode(value).transform(linkOf); }};
}

Syntax<model::RowPointer> labelPointer(const Sources& sources) {
  using model::RowPointer;
  Syntax<RowPointer> plain = rowPointer();
  if (!sources.layout.mplsLayer) return plain;
  const auto moved = [](const RowPointer& pointer, auto move) {
    const std::optional<model::LabelKey> key = model::labelKeyOf(pointer);
    return key ? model::pointerTo({move(key->link), key->index, key->part}) : pointer;
  };
  return {plain.constraint,
          [=](const RowPointer& pointer) { return plain.encode(moved(pointer, layerOf)); },
          [=](const snmp::Value& value) {
            return plain.decode(value).transform(
                [&](const RowPointer& pointer) { return moved(pointer, linkOf); });
          }};
}

Syntax<model::LinkRef> linkIndex(const Sources& sources) {
  const Syntax<IfIndex> index = mplsInterfaceIndex(sources);
  return {index.constraint,
          [=](const model::LinkRef& link) { return index.encode(reportedIndex(sources, link)); },
          [=](const snmp::Value& value) {
            return index.decode(value).transform(
                [&](IfIndex given) { return sources.observed.links().refer(given); });
          }};
}

std::optional<std::string> whyNotReferable(const Index& index) {
  if (!index.isReserved()) return std::nullopt;
  return "indexes of five octets or more that start with 0xff are for rows that the daemon makes";
}

std::optional<std::string> whyNotCreatable(const Index& index) {
  if (index.isNone()) return "the index 0x00 stands for no row";
  return whyNotReferable(index);
}

}  // namespace agentd::tables
