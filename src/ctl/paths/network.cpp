#include "network.h"

#include <cctype>

#include "base/checksum.h"
#include "base/text.h"
#include "model/links.h"

namespace agentd::ctl {
namespace {

/// The name is stored on routers, and later read back and asked. So it may name only a host.
bool isHostAgent(std::string_view agent) {
  constexpr size_t kLongest = 255;
  for (const std::string_view transport : {"udp:", "tcp:", "udp6:", "tcp6:"}) {
    if (agent.starts_with(transport)) agent.remove_prefix(transport.size());
  }
  const auto isPlain = [](char each) {
    return std::isalnum(static_cast<unsigned char>(each)) != 0 ||
           std::string_view(".-_:[]%").contains(each);
  };
  const size_t colon = agent.find(':');
  const bool isHost = colon == std::string_view::npos || agent.starts_with('[') ||
                      grammar::parseAddress(agent) || grammar::parseNumber(agent.substr(colon + 1));
  return !agent.empty() && agent.size() + 5 <= kLongest && isHost &&
         std::ranges::all_of(agent, isPlain);
}

struct SharedLink {
  OwnAddress near;
  OwnAddress far;
};

/// One pair of addresses for each pair of links, with IPv4 if they have it.
std::vector<SharedLink> sharedLinks(const Peer& from, const Peer& to, const model::Address& via) {
  std::vector<SharedLink> found;
  for (const OwnAddress& far : to.addresses()) {
    for (const OwnAddress& near : from.addresses()) {
      const auto isSame = [&](const SharedLink& one) {
        return one.near.link == near.link && one.far.link == far.link;
      };
      const bool isMeant = via.empty() ? far.isNeighbourOf(near.address) : far.address == via;
      if (isMeant && near.isNeighbourOf(far.address) && !from.has(far.address) &&
          std::ranges::none_of(found, isSame))
        found.push_back({near, far});
    }
  }
  return found;
}

Result<SharedLink> mplsLinkBetween(const Peer& from, const Peer& to, const model::Address& via) {
  if (!via.empty() && !to.has(via)) return failure("{} has no address {}", to.agent(), textOf(via));
  const std::vector<SharedLink> shared = sharedLinks(from, to, via);
  if (shared.empty())
    return failure("{} and {} have no IP network in common{}", from.agent(), to.agent(),
                   via.empty() ? "" : " with " + textOf(via));
  std::vector<SharedLink> labelled;
  for (const SharedLink& each : shared) {
    const Result<Row> row = to.context().client.get({mib::kLinkInput}, {each.far.link});
    if (!row) return std::unexpected(to.blame(row.error()));
    if (!row->differs(mib::kLinkInput, mib::kTrue)) labelled.push_back(each);
  }
  if (labelled.empty() && to.context().options.noVerify) labelled = shared;
  if (labelled.empty())
    return failure("{}: {}", to.agent(),
                   inputIsOff(to.context().lfib.links().at(shared[0].far.link).value_or(Link{})));
  if (labelled.size() == 1) return labelled[0];
  const auto choice = [&](const SharedLink& each) {
    return std::format(R"("via {} {}")", textOf(each.far.address), to.agent());
  };
  return failure("{} and {} share {} MPLS links: name one, as {}", from.agent(), to.agent(),
                 labelled.size(), join(labelled | std::views::transform(choice), " or "));
}

Result<model::LinkName> wordOfLink(const Peer& peer, std::uint32_t link) {
  if (const auto word = peer.context().lfib.links().wordFor(link)) return *word;
  return failure("{} has an address on link {}, but no such link", peer.agent(), link);
}

}  // namespace

Peer::Peer(const Context& first, Client client)
    : options_(first.options), client_(std::move(client)) {
  options_.agent = client_.agent();
}

Result<std::unique_ptr<Peer>> Peer::open(const Context& first, const std::string& agent) {
  if (!isHostAgent(agent)) return failure("{:?} does not name a host", agent);
  Result<Client> client = Client::open(first.credentials, agent);
  if (!client) return passOn(client);
  auto peer = std::make_unique<Peer>(first, std::move(*client));
  Client& own = peer->client_;
  return own.checkServed(mib::kTeModule)
      .and_then([&] { return Lfib::open(own); })
      .and_then([&](Lfib lfib) {
        peer->context_.emplace(peer->options_, first.credentials, own,
                               peer->lfib_.emplace(std::move(lfib)), first.progress);
        return readAddresses(own);
      })
      .transform([&](OwnAddresses addresses) {
        peer->addresses_ = std::move(addresses);
        return std::move(peer);
      });
}

model::LsrId Peer::lsrId() const {
  const auto rank = [&](const OwnAddress& own) {
    return std::tuple(shared_.contains(own.address), own.address.size(),
                      own.link != raw(model::kLoopback),
                      grammar::parseAddress(agent()) != own.address, own.address);
  };
  const model::Address& best = std::ranges::min_element(addresses_, {}, rank)->address;
  if (best.size() != 4) return model::LsrId{checksum(best.view())};
  std::uint32_t id = 0;
  for (const char octet : best.view()) id = id << 8U | static_cast<std::uint8_t>(octet);
  return model::LsrId{id};
}

void Peer::avoidAddressesOf(const Peer& other) {
  for (const OwnAddress& own : addresses_) {
    if (other.has(own.address)) shared_.insert(own.address);
  }
}

Result<model::Label> Peer::freeLabel(std::string_view seed) {
  // Routing daemons hand out labels from the bottom, and segment routing's blocks lie below this.
  constexpr std::uint64_t kPreferredFirst = 100000;
  constexpr std::uint64_t kTries = 200;
  const Result<Row> range = client_.get({mib::kLinkMinIn, mib::kLinkMaxIn}, {0});
  if (!range) return passOn(range);
  const std::uint64_t last = range->number(mib::kLinkMaxIn).value_or(raw(model::kLastInLabel));
  const std::uint64_t lowest =
      std::max<std::uint64_t>(range->number(mib::kLinkMinIn).value_or(0), raw(model::kFirstLabel));
  const std::uint64_t first =
      last > 2 * kPreferredFirst ? std::max(lowest, kPreferredFirst) : lowest;
  for (std::uint32_t tried = 0, digest = checksum(agent()); first <= last && tried < kTries;
       ++tried) {
    digest = checksum(seed, digest + tried);
    const auto label = static_cast<std::uint32_t>(first + digest % (last - first + 1));
    const Result<std::set<std::string>> users = lfib_->mappedTo(label);
    if (!users) return passOn(users);
    if (users->empty() && chosenLabels_.insert(label).second) return model::Label{label};
  }
  return failure("no free label was found from {} to {}", first, last);
}

Error Peer::blame(Error error) const {
  const bool namesIt = error.code == kNoAnswer || error.message.starts_with(agent());
  return {namesIt ? error.message : std::format("{}: {}", agent(), error.message)};
}

RouteWords takeRoute(grammar::Words& words) {
  const auto endsHere = [&] {
    return words.atEnd() ||
           std::ranges::any_of(std::array{"backup", "and", "bandwidth", "priority", "for", "check"},
                               [&](const char* keyword) { return words.sees(keyword); });
  };
  RouteWords route;
  while (route.size() < 2 || !endsHere()) {
    constexpr std::string_view kExpected = "a router's agent, such as r2 or 192.0.2.2:1161";
    const model::Address via =
        !route.empty() && words.accept("via") ? grammar::takeAddress(words) : model::Address();
    if (endsHere() || !isHostAgent(words.peek())) words.rejectNext(kExpected);
    route.push_back({std::string(words.take(kExpected)), via});
  }
  return route;
}

Result<Peer*> Network::reach(const std::string& agent) {
  if (const auto known = byAgent_.find(agent); known != byAgent_.end()) return known->second;
  return byAgent_[agent] =
             Peer::open(first_, agent)
                 .transform_error([](const Error& error) { return Error{error.message}; })
                 .transform([&](std::unique_ptr<Peer> opened) {
                   for (const auto& peer : peers_) {
                     if (!peer->addresses().empty() && peer->addresses() == opened->addresses())
                       return peer.get();
                   }
                   for (const auto& peer : peers_) {
                     peer->avoidAddressesOf(*opened);
                     opened->avoidAddressesOf(*peer);
                   }
                   return peers_.emplace_back(std::move(opened)).get();
                 });
}

Result<std::vector<Route>> Network::resolve(const std::vector<RouteWords>& routes) {
  std::vector<Route> all;
  for (const RouteWords& words : routes) {
    Result<Route> route = resolveOne(words);
    if (!route) return passOn(route);
    all.push_back(std::move(*route));
  }
  return all;
}

Result<Route> Network::resolveOne(const RouteWords& words) {
  Route route;
  for (const auto& [agent, via] : words) {
    const Result<Peer*> peer = reach(agent);
    if (!peer) return passOn(peer);
    if ((*peer)->addresses().empty())
      return failure("{} shows no addresses: is IP-MIB's ipAddressTable in your view?", agent);
    if (std::ranges::contains(route, *peer, &Stop::peer))
      return failure("the path passes {} twice", agent);
    route.push_back({*peer});
    if (route.size() == 1) continue;
    Stop& from = route[route.size() - 2];
    const Result<SharedLink> link = mplsLinkBetween(*from.peer, **peer, via);
    if (!link) return passOn(link);
    const auto out = wordOfLink(*from.peer, link->near.link);
    const auto in = wordOfLink(**peer, link->far.link);
    if (!out || !in) return passOn(out ? in : out);
    if (route.size() == 2) from.address = link->near.address;
    from.out = *out;
    route.back() = {*peer, link->far.address, *in};
  }
  return route;
}

grammar::Branch branchAt(const Route& route, size_t place, model::Label label) {
  return {route[place].out, {label}, route[place + 1].address};
}

}  // namespace agentd::ctl
