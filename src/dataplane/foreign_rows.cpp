#include "foreign_rows.h"

#include "base/checksum.h"

namespace agentd::dataplane {
namespace {

using model::CrossConnect;
using model::Index;
using model::InSegment;
using model::OutSegment;
using model::Source;
using model::StackEntry;

std::uint32_t digestOf(const kernel::NextHop& hop) {
  const auto number = [](std::uint32_t value) { return Index::ofNumber(value).octets(); };
  std::uint32_t digest = checksum(hop.via.view(), checksum(number(raw(hop.link))));
  for (const Label label : hop.labels) digest = checksum(number(raw(label)), digest);
  return digest ^ digest >> 24U;
}

template <class Row>
Row rowFor(const kernel::Route& route) {
  Row row;
  row.lockAs(model::Storage::readOnly,
             route.protocol == kernel::kLdpProtocol ? model::Owner::ldp : model::Owner::other);
  return row;
}

OutSegment outSegmentFor(const kernel::Route& route, const kernel::NextHop& hop,
                         const Facts& facts) {
  auto row = rowFor<OutSegment>(route);
  row.link = facts.links.refer(hop.link);
  row.pushTopLabel = !hop.labels.empty();
  if (row.pushTopLabel) row.topLabel = hop.labels.front();
  // A link-layer address is no InetAddress, so such a next hop shows as unknown(0).
  if (hop.viaKind != kernel::ViaKind::linkLayer) row.nextHop = hop.via;
  row.nextHopType = model::addressTypeOf(row.nextHop);
  return row;
}

void addRows(model::Editor& editor, const Facts& facts, Label label, const kernel::Route& route) {
  const Index index = reservedIndex(Source::kernelRoute, label);
  auto in = rowFor<InSegment>(route);
  in.label = label;
  editor.put<InSegment>(index, std::move(in));
  const model::Indexes outs = foreignOutSegments(label, route);
  for (size_t branch = 0; branch < outs.size(); ++branch) {
    const kernel::NextHop& hop = route.hops[branch];
    const Index& out = outs[branch];
    if (!out.isNone()) editor.put<OutSegment>(out, outSegmentFor(route, hop, facts));
    auto xc = rowFor<CrossConnect>(route);
    xc.fanOut = model::FanOut::loadShare;
    for (std::uint32_t depth = 1; depth < hop.labels.size(); ++depth) {
      auto entry = rowFor<StackEntry>(route);
      entry.label = hop.labels[depth];
      editor.put<StackEntry>({out, depth}, std::move(entry));
      xc.stack = out;
    }
    editor.put<CrossConnect>({index, index, out}, std::move(xc));
  }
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
