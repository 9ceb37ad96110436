// mplsTunnelHopTable, and its two views. Nothing computes or records a route here, so the computed
// and the actual hops are those that the configured path passes through, as RFC 3812 allows.
#include "te_mib.h"

namespace agentd::tables {
namespace {

using model::Hop;

struct ListKey {
  std::uint32_t list = 0;
  std::uint32_t position = 0;

  auto operator<=>(const ListKey&) const = default;
};

using ListTable = snmp::Table<ListKey, Hop>;
using Lists = model::OrderedMap<std::uint32_t, model::Path>;

auto hopAddressType() { return snmp::integer<model::HopAddressType>({{0, 5}}); }
auto hopAddress() { return snmp::octetString<model::Octets<32>>({{0, 32}}); }
auto prefixLength() { return snmp::unsigned32<std::uint16_t>({{0, 2040}}); }
/// TeHopAddressAS and TeHopAddressUnnum, which RFC 3812 wants empty in a hop of another type.
auto hopNumber() { return snmp::octetString<model::Octets<4>>({0, 4}); }
auto hopType() { return snmp::integer<model::HopType>({1, 2}); }

std::optional<ListTable::Entry> seekInLists(const model::Table<Hop>& hops, const Lists& lists,
                                            model::Reached<ListKey> reached) {
  for (auto list = model::firstReached(
           lists, [&](std::uint32_t number) { return reached({number, kMaxUnsigned}); });
       list != lists.end(); ++list) {
    const model::Path path = list->second;
    auto hop = model::firstReached(hops, [&](const model::HopKey& key) {
      return key.path() != path ? key.path() > path : reached({list->first, key.position});
    });
    for (; hop != hops.end() && hop->first.path() == path; ++hop) {
      if (hop->second.isOnPath())
        return ListTable::Entry{{list->first, hop->first.position}, &hop->second};
    }
  }
  return std::nullopt;
}

ListTable& addListTable(snmp::Mib& mib, const Sources& sources, std::uint32_t number,
                        const Lists& lists) {
  const auto seek = [&hops = sources.editor.model().table<Hop>(),
                     &lists](model::Reached<ListKey> reached) {
    return seekInLists(hops, lists, reached);
  };
  return mib.add<ListTable>(teEntry(number),
                            IndexClause<ListKey>()
                                .part(&ListKey::list, pathIndex())
                                .part(&ListKey::position, pathIndex()),
                            seek);
}

}  // namespace

void addHopTable(snmp::Mib& mib, const Sources& sources) {
  using Key = model::HopKey;
  auto index = IndexClause<Key>()
                   .part(&Key::list, pathIndex())
                   .part(&Key::option, pathIndex())
                   .part(&Key::position, pathIndex());

  addModelTable<Hop>(mib, sources, teEntry(4), std::move(index))
      .writable(4, "mplsTunnelHopAddrType", hopAddressType(), &Hop::addressType)
      .writable(5, "mplsTunnelHopIpAddr", hopAddress(), &Hop::address)
      .writable(6, "mplsTunnelHopIpPrefixLen", prefixLength(), &Hop::prefixLength)
      .writable(7, "mplsTunnelHopAsNumber", hopNumber(), &Hop::asNumber)
      .writable(8, "mplsTunnelHopAddrUnnum", hopNumber(), &Hop::unnumberedLink)
      .writable(9, "mplsTunnelHopLspId", mplsLspId(), &Hop::lspId)
      .writable(10, "mplsTunnelHopType", hopType(), &Hop::type)
      .writable(11, "mplsTunnelHopInclude", snmp::truthValue(), &Hop::included)
      .writable(12, "mplsTunnelHopPathOptionName", snmp::adminString(), &Hop::pathName)
      .writable(13, "mplsTunnelHopEntryPathComp", snmp::integer<model::PathComputation>({1, 2}),
                &Hop::computation)
      .rowStatus(14, "mplsTunnelHopRowStatus", &Hop::status,
                 "mplsTunnelHopAsNumber or mplsTunnelHopAddrUnnum, as its type asks")
      .storageType(15, "mplsTunnelHopStorageType", &Hop::storage);
}

void addPathTables(snmp::Mib& mib, const Sources& sources) {
  addListTable(mib, sources, 7, sources.observed.tunnels().actualLists())
      .readOnly(3, "mplsTunnelARHopAddrType", hopAddressType(), &Hop::addressType)
      .readOnly(4, "mplsTunnelARHopIpAddr", hopAddress(), &Hop::address)
      .readOnly(5, "mplsTunnelARHopAddrUnnum", hopNumber(), &Hop::unnumberedLink)
      .readOnly(6, "mplsTunnelARHopLspId", mplsLspId(), &Hop::lspId);

  addListTable(mib, sources, 8, sources.observed.tunnels().computedLists())
      .readOnly(3, "mplsTunnelCHopAddrType", hopAddressType(), &Hop::addressType)
      .readOnly(4, "mplsTunnelCHopIpAddr", hopAddress(), &Hop::address)
      .readOnly(5, "mplsTunnelCHopIpPrefixLen", prefixLength(), &Hop::prefixLength)
      .readOnly(6, "mplsTunnelCHopAsNumber", hopNumber(), &Hop::asNumber)
      .readOnly(7, "mplsTunnelCHopAddrUnnum", hopNumber(), &Hop::unnumberedLink)
      .readOnly(8, "mplsTunnelCHopLspId", mplsLspId(), &Hop::lspId)
      .readOnly(9, "mplsTunnelCHopType", hopType(), &Hop::type);
}

}  // namespace agentd::tables
