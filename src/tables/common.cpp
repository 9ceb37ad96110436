#include "common.h"

namespace agentd::tables {
namespace {

using model::IfIndex;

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

snmp::Oid mplsLsrStdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 2}, below);
}

snmp::Oid mplsAgentdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 2}, below);
}

Syntax<Index> mplsIndex() { return snmp::octetString<Index>({{1, Index::kCapacity}}); }

Syntax<Label> mplsLabel(std::vector<snmp::Range> labels) {
  return snmp::unsigned32<Label>(std::move(labels));
}

Syntax<model::RowPointer> rowPointer() { return snmp::objectId<model::RowPointer>(); }

Syntax<model::Owner> mplsOwner() { return snmp::integer<model::Owner>(); }

Syntax<IfIndex> interfaceIndexOrZero() { return snmp::integer<IfIndex>({{0, 2147483647}}); }

Syntax<model::LinkRef> linkIndex(const Sources& sources) {
  const Syntax<IfIndex> index = interfaceIndexOrZero();
  return {index.constraint,
          [=](const model::LinkRef& link) { return index.encode(reportedIndex(sources, link)); },
          [=](const snmp::Value& value) {
            return index.decode(value).map(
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

void declareAll(snmp::Mib& mib, const Sources& sources) {
  mib.addModule("MPLS-LSR-STD-MIB", mplsLsrStdMib());
  addInterfaceTables(mib, sources);
  addInSegmentTable(mib, sources);
  addOutSegmentTable(mib, sources);
  addSegmentPerfTables(mib, sources);
  auto& crossConnects = addXcTable(mib, sources);
  addLabelStackTable(mib, sources);
  addInSegmentMapTable(mib, sources);
  Scalars& scalars = addLsrScalars(mib, sources);

  mib.addModule("MPLS-AGENTD-MIB", mplsAgentdMib());
  addAgentdObjects(scalars, crossConnects, sources);
}

}  // namespace agentd::tables
