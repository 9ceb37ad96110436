#include "foreign_rows.h"

namespace agentd::dataplane {
namespace {

using model::Source;

void addRows(model::Editor& editor, const Facts& facts, Label label, const kernel::Route& route) {
  model::WholeLsp lsp{
      reservedIndex(Source::kernelRoute, label), {}, label, model::FanOut::loadShare};
  const model::Indexes outs = foreignOutSegments(label, route);
  for (size_t branch = 0; branch < outs.size(); ++branch) {
    const kernel::NextHop& hop = route.hops[branch];
    // A link-layer address is no InetAddress, so such a next hop shows as unknown(0).
    lsp.branches.push_back(
        {outs[branch], facts.links.refer(hop.link), hop.labels,
         hop.viaKind == kernel::ViaKind::linkLayer ? model::Address{} : hop.via});
  }
  const auto owner =
      route.protocol == kernel::kLdpProtocol ? model::Owner::ldp : model::Owner::other;
  editor.addLsp(lsp, model::ManagedRow::locked(model::Storage::readOnly, owner));
}

}  // namespace

model::Indexes foreignOutSegments(Label label, const kernel::Route& route) {
  model::Indexes indexes;
  for (const kernel::NextHop& hop : route.hops) {
    if (hop.link == model::kLoopback && hop.labels.empty()) {
      indexes.emplace_back();
      continue;
    }
    // A route may name one next hop twice, to give it more of the load.
    std::uint32_t digest = digestOf(hop);
    while (std::find(indexes.begin(), indexes.end(),
                     reservedIndex(Source::kernelRoute, label, digest)) != indexes.end()) {
      ++digest;
    }
    indexes.push_back(reservedIndex(Source::kernelRoute, label, digest));
  }
  return indexes;
}

void mirrorForeignRoute(model::Editor& editor, const Facts& facts, Label label) {
  editor.removeLsp(reservedIndex(Source::kernelRoute, label));
  if (facts.isForeign(label)) addRows(editor, facts, label, *lookUp(facts.routes, label));
}

}  // namespace agentd::dataplane
