#include "foreign_rows.h"

#include "model/whole_lsp.h"

namespace agentd::dataplane {
namespace {

using model::Source;

model::WholeLsp lspOf(const model::Links& links, Label label, const kernel::Route& route,
                      const model::Indexes& outs) {
  model::WholeLsp lsp{
      reservedIndex(Source::kernelRoute, label), {}, label, model::FanOut::loadShare};
  for (size_t branch = 0; branch < outs.size(); ++branch) {
    const kernel::NextHop& hop = route.hops[branch];
    // A link-layer address is no InetAddress, so such a next hop shows as unknown(0).
    lsp.branches.push_back(
        {outs[branch], links.refer(hop.link), hop.labels,
         hop.viaKind == kernel::ViaKind::linkLayer ? model::Address{} : hop.via});
  }
  return lsp;
}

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

}  // namespace

Mirrored mirrorForeignRoute(model::Model& model, const model::Links& links, Label label,
                            const kernel::Route* route) {
  Mirrored mirrored;
  const auto noteLinkOf = [&](const model::OutSegment& row) {
    if (model.references().outgoing(row.link->name).segments <= 1)
      mirrored.links.push_back(row.link->name);
  };
  dismantleLsp(model, reservedIndex(Source::kernelRoute, label), [&]<class Row>(const auto& key) {
    const std::optional<Row> former = model.exchange<Row>(key, std::nullopt);
    if constexpr (std::is_same_v<Row, model::OutSegment>) noteLinkOf(*former);
    if constexpr (std::is_same_v<Row, model::CrossConnect>) mirrored.formerRows.push_back(key);
  });
  if (route == nullptr) return mirrored;
  mirrored.outSegments = foreignOutSegments(label, *route);
  const auto owner =
      route->protocol == kernel::kLdpProtocol ? model::Owner::ldp : model::Owner::other;
  forEachRowOf(lspOf(links, label, *route, mirrored.outSegments),
               model::ManagedRow::locked(model::Storage::readOnly, owner),
               [&]<class Row>(const auto& key, const Row& row) {
                 model.exchange<Row>(key, row);
                 if constexpr (std::is_same_v<Row, model::OutSegment>) noteLinkOf(row);
               });
  return mirrored;
}

}  // namespace agentd::dataplane
