#include "parts.h"

#include <deque>
#include <ranges>

#include "ftn.h"

namespace agentd::ctl {
namespace {

Result<> addList(Client& client, Part& part, Number number, const Oid& destination) {
  if (number.value_or(0) == 0) return {};
  HopList& list =
      part.lists.emplace_back(HopList{static_cast<std::uint32_t>(*number), {}, destination});
  return client.walk({mib::kHopAddress, mib::kHopPathName}, {list.number, 1})
      .transform([&](const Table& rows) {
        for (const auto& [index, row] : rows)
          list.hops.push_back({row.octets(mib::kHopPathName).value_or(""),
                               row.address(mib::kHopAddress).value_or(model::Address())});
      });
}

Result<> readPathInstance(const Context& context, Part& part, TunnelWithLsp& instance) {
  return lspOf(instance.tunnel, context.lfib)
      .and_then([&](std::optional<Lsp> lsp) {
        instance.lsp = std::move(lsp);
        return context.client.get({mib::kTunnelHopList}, instance.tunnel.index);
      })
      .and_then([&](const Row& row) {
        return addList(context.client, part, row.number(mib::kTunnelHopList), {});
      });
}

Result<> readTreeInstance(const Context& context, Part& part, TunnelWithLsp& instance) {
  const Oid xc = context.options.p2mpRoot + mib::kTreeXc;
  const Oid hopList = context.options.p2mpRoot + mib::kDestinationHopList;
  const Result<Table> leaves =
      context.client.get({xc}, instance.tunnel.index)
          .and_then([&](const Row& row) { return context.lfib.under(spell(row.index(xc))); })
          .and_then([&](std::vector<Lsp> lsps) {
            if (!lsps.empty()) instance.lsp = std::move(lsps.front());
            return context.client.walk({hopList}, instance.tunnel.index);
          });
  if (!leaves) return passOn(leaves);
  for (const auto& [index, row] : *leaves) {
    if (auto added = addList(context.client, part, row.number(hopList), index); !added)
      return added;
  }
  return {};
}

}  // namespace

bool PathName::isOf(const Tunnel& row) const {
  return row.name == name && row.description == mark &&
         (index.empty() || wholeTunnelOf(row.index) == index);
}

Result<Part> Part::read(Peer& peer, const PathName& path) {
  const Context& context = peer.context();
  const auto tunnels = readTunnels(context.client, context.lfib.links(),
                                   path.index.empty() ? Oid{} : Oid{path.index[0]});
  if (!tunnels) return std::unexpected(peer.blame(tunnels.error()));
  Part part{&peer};
  for (const Tunnel& tunnel : *tunnels) {
    if (!path.isOf(tunnel) ||
        (!part.instances.empty() && !tunnel.isInstanceOf(part.instances[0].tunnel)))
      continue;
    TunnelWithLsp& instance = part.instances.emplace_back(TunnelWithLsp{tunnel, {}});
    const Result<> read =
        (path.isTree() ? readTreeInstance : readPathInstance)(context, part, instance);
    if (!read) return std::unexpected(peer.blame(read.error()));
  }
  return part;
}

size_t Part::placeIn(const HopList& list) const {
  if (isHead()) return 0;
  const auto isHere = [&](const HopList::Entry& hop) {
    return peer->has(hop.address) || hop.agent == peer->agent();
  };
  const auto others = list.hops | std::views::drop(1);
  return static_cast<size_t>(std::ranges::find_if(others, isHere) - list.hops.begin());
}

Result<std::vector<Member>> findMembers(Network& network, Peer& first, PathName& path) {
  Result<Part> own = Part::read(first, path);
  if (!own) return passOn(own);
  if (own->instances.empty())
    return failure("{} has no {} {:?}", first.agent(), path.kind(), path.name);
  path.index = wholeTunnelOf(own->instances[0].tunnel.index);
  // The head's agent may have been given as localhost, which from here could be another router.
  const size_t skipped = own->isHead() ? 1 : 0;
  std::deque<Member> members{{first.agent(), std::move(own)}};
  std::set<std::string> agents{first.agent()};
  std::set<const Peer*> peers{&first};
  for (size_t next = 0; next < members.size(); ++next) {
    if (!members[next].part) continue;
    for (const HopList& list : members[next].part->lists) {
      for (const HopList::Entry& hop : list.hops | std::views::drop(skipped)) {
        if (!agents.insert(hop.agent).second) continue;
        const Result<Peer*> peer = network.reach(hop.agent);
        if (peer && !peers.insert(*peer).second) continue;
        members.push_back(
            {hop.agent, peer.and_then([&](Peer* found) { return Part::read(*found, path); })});
      }
    }
  }
  std::vector<Member> ordered(std::from_range, members | std::views::as_rvalue);
  std::ranges::stable_partition(
      ordered, [](const Member& member) { return member.part && member.part->isHead(); });
  const auto listsFirst = [&](const HopList& list) {
    return std::ranges::any_of(list.hops,
                               [&](const HopList::Entry& hop) { return first.has(hop.address); });
  };
  if (const Result<Part>& head = ordered[0].part; head && head->isHead() && head->peer != &first &&
                                                  std::ranges::none_of(head->lists, listsFirst))
    std::erase_if(ordered, [&](const Member& member) { return member.agent != first.agent(); });
  return ordered;
}

Result<> checkNameIsFree(Peer& peer, const std::string& name) {
  const Result<Table> rows =
      peer.context().client.walk({mib::kTunnelName, mib::kTunnelDescription});
  if (!rows) return std::unexpected(peer.blame(rows.error()));
  for (const auto& [index, row] : *rows) {
    if (row.octets(mib::kTunnelName) != name) continue;
    return failure("{} has a {} {:?} already", peer.agent(),
                   makerOf(row.text(mib::kTunnelDescription)).value_or("tunnel"), name);
  }
  return {};
}

Result<std::uint32_t> freeTunnelNumber(std::span<Peer* const> peers) {
  std::uint64_t number = 0;
  for (Peer* peer : peers) {
    const Result<Row> row = peer->context().client.get({mib::kTunnelIndexNext});
    if (!row) return std::unexpected(peer->blame(row.error()));
    const std::uint64_t offer = row->number(mib::kTunnelIndexNext).value_or(0);
    if (offer == 0) return failure("{} offers no number for a new tunnel", peer->agent());
    number = std::max(number, offer);
  }
  return static_cast<std::uint32_t>(number);
}

Result<std::uint32_t> addHopList(Change& change, const Route& route) {
  return change.newNumber(mib::kHopListIndexNext).transform([&](std::uint32_t list) {
    for (Oid index{list, 1, 0}; const Stop& stop : route) {
      ++index[2];
      change.put(mib::kHopAddressType, index, 'i', raw(addressTypeOf(stop.address)));
      change.put(mib::kHopAddress, index, 'x', stop.address.octets());
      change.put(mib::kHopPrefixLength, index, 'u', stop.address.size() * 8);
      change.put(mib::kHopPathName, index, 'x', stop.peer->agent());
      change.create(mib::kHopRowStatus, mib::kHopStorage, index);
    }
    return list;
  });
}

void destroyHopList(Change& change, const HopList& list) {
  if (!list.destination.empty())
    change.destroy(change.context().options.p2mpRoot + mib::kDestinationRowStatus,
                   list.destination);
  for (std::uint32_t position = 1; position <= list.hops.size(); ++position)
    change.destroy(mib::kHopRowStatus, {list.number, 1, position});
}

Result<> destroyPart(Change& change, const Part& part) {
  const Context& context = change.context();
  for (const auto& [tunnel, lsp] : part.instances) {
    if (tunnel.description == kTreeMark)
      change.destroy(context.options.p2mpRoot + mib::kTreeRowStatus, tunnel.index);
    destroyInstance(change, tunnel.index, tunnel.resource);
    if (lsp) destroyLsp(change, *lsp);
  }
  for (const HopList& list : part.lists) destroyHopList(change, list);
  if (!part.isHead()) return {};
  return FtnTables::read(context.client, FtnTables::Scope::withoutRoutes)
      .transform([&](const FtnTables& tables) {
        for (const auto& [index, rule] : tables.rules) {
          if (wholeTunnelOf(rule.tunnelRow) == wholeTunnelOf(part.instances[0].tunnel.index))
            change.destroy(mib::kFtnRowStatus, {index});
        }
      });
}

}  // namespace agentd::ctl
