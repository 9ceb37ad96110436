// ifStackTable, which snmpd lacks: tunnel interfaces over MPLS layers over links.
#include "if_mib.h"

namespace agentd::tables {
namespace {

using Stacking = IfMibView::Stacking;

model::OrderedSet<Stacking> stackOf(const Sources& sources,
                                    const model::OrderedSet<model::IfIndex>& links) {
  model::OrderedSet<Stacking> stack;
  model::OrderedSet<model::IfIndex> all;
  for (const model::IfIndex link : links) {
    stack.insert({layerOf(link), link});
    all.insert({layerOf(link), link});
  }
  for (const auto& [index, tunnel] : sources.observed.tunnels().interfaces()) {
    all.insert(index);
    for (const model::IfIndex link : tunnel.lowerLinks) {
      if (links.contains(link)) stack.insert({index, layerOf(link)});
    }
  }
  model::OrderedSet<model::IfIndex> tops = all;
  model::OrderedSet<model::IfIndex> bottoms = all;
  for (const auto& [higher, lower] : stack) {
    tops.erase(lower);
    bottoms.erase(higher);
  }
  for (const model::IfIndex top : tops) stack.insert({{}, top});
  for (const model::IfIndex bottom : bottoms) stack.insert({bottom, {}});
  return stack;
}

}  // namespace

void IfMibView::addStackTable(snmp::Mib& mib) {
  using Table = snmp::Table<Stacking, Stacking>;
  const snmp::Oid root{1, 3, 6, 1, 2, 1, 31, 1, 2};
  const auto seek = [this](model::Reached<Stacking> reached) -> std::optional<Table::Entry> {
    if (!stack_) stack_ = stackOf(sources_, layers_);
    const auto found = model::firstReached(*stack_, reached);
    if (found == stack_->end()) return std::nullopt;
    return {{*found, &*found}};
  };
  auto index = IndexClause<Stacking>()
                   .part(&Stacking::higher, interfaceIndexOrZero())
                   .part(&Stacking::lower, interfaceIndexOrZero());

  mib.addModule("IF-MIB's ifStackTable", root);
  mib.add<Table>(snmp::join(root, {1}), std::move(index), seek)
      .readOnly(3, "ifStackStatus", snmp::integer<model::RowStatus>(),
                always(model::RowStatus::active));
}

}  // namespace agentd::tables
