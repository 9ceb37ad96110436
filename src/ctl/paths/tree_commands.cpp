// Adding and removing the leaves of a tree. Each router has one tunnel row, and a destination with
// a hop list for each leaf beyond it. A branch is there as long as one of those lists takes it.

#include "base/text.h"
#include "model/p2mp_rows.h"
#include "path_commands.h"
#include "text.h"

namespace agentd::ctl {
namespace {

/// A leaf, by its address on the link that the tree reaches it by.
using Leaves = std::set<model::Address>;

/// Empty for the branch that delivers to this router.
std::string nextHopAfter(const HopList& list, size_t place) {
  return place + 1 < list.hops.size() ? list.hops[place + 1].address.octets() : "";
}

Result<> destroyLeaves(Change& change, const Part& part, const Leaves& leaves) {
  const auto goes = [&](const HopList& list) {
    return !list.hops.empty() && leaves.contains(list.hops.back().address);
  };
  if (std::ranges::all_of(part.lists, goes)) return destroyPart(change, part);
  std::set<std::string> needed;
  for (const HopList& list : part.lists) {
    if (goes(list)) {
      destroyHopList(change, list);
    } else {
      needed.insert(nextHopAfter(list, part.placeIn(list)));
    }
  }
  for (const Branch& branch : part.branches()) {
    if (!needed.contains(branch.nextHop)) destroyBranch(change, *part.instances[0].lsp, branch);
  }
  return {};
}

Operation leafOperation(const Context& context, const PathName& tree, const Leaves& leaves) {
  const auto words = [](const model::Address& leaf) { return " leaf " + textOf(leaf); };
  return {
      context, tree,
      [leaves](Change& change, const Part& part) { return destroyLeaves(change, part, leaves); },
      std::format("tree delete {}{}", forShell(tree.name),
                  join(leaves | std::views::transform(words), ""))};
}

Oid arcsOf(const model::Address& address) {
  return Oid{raw(addressTypeOf(address))} + spell(address.view());
}

class TreeBuilder {
 public:
  TreeBuilder(PathName& tree, std::vector<Route> routes, PathOptions options)
      : tree_(tree), routes_(std::move(routes)), options_(std::move(options)) {}

  Result<> plan() {
    for (const Route& route : routes_) {
      if (route.front().peer != head_)
        return failure("the path to each leaf must start at {}", head_->agent());
      if (std::ranges::contains(ends_, route.back().peer))
        return failure("{} is a leaf twice", route.back().peer->agent());
      ends_.push_back(route.back().peer);
    }
    for (const Route& route : routes_) {
      for (size_t place = 0; place < route.size(); ++place) {
        if (auto read = planStop(route, place); !read) return read;
      }
    }
    std::ranges::stable_sort(peers_, std::greater(),
                             [&](Peer* peer) { return nodes_.at(peer).depth; });
    return checkOptions(*head_, ends_, options_).and_then([&]() -> Result<> {
      if (!tree_.index.empty()) return {};
      // A tree's egress is its P2MP ID, which needs to be unique only at its head.
      return freeTunnelNumber(peers_).transform(
          [&](std::uint32_t number) { tree_.index = {number, 0, raw(head_->lsrId()), number}; });
    });
  }

  Result<> build(Operation& operation) {
    for (Peer* peer : peers_) {
      auto made = operation.make(
          *peer, [&](Change& change) { return addPart(change, *peer); },
          nodes_.at(peer).part.branches());
      if (!made) return made;
    }
    return operation.prove(*head_, tree_.index, "the tree", ends_).and_then([&] {
      return operation.admitTraffic(*head_, options_);
    });
  }

 private:
  struct Node {
    Part part;
    size_t depth = 0;
    std::pair<model::Address, model::Address> arrival{};  ///< the hop before it, and its own
    model::LinkName in{};
    model::Label label{};
  };

  /// New leaves get the bandwidth and priorities that the tree has.
  Result<> inheritOptions(const Part& part) {
    const Tunnel& row = part.instances[0].tunnel;
    if (!part.isHead())
      return failure("tree {:?} passes {}, but does not start there", tree_.name, head_->agent());
    if (options_.tunnel != grammar::TunnelOptions{})
      return failure("tree {:?} keeps its bandwidth, priorities and check: leave those words out",
                     tree_.name);
    if (isPersistent_ && row.storage != "nonVolatile")
      return failure("tree {:?} is volatile, and so must its new leaves be", tree_.name);
    isPersistent_ = row.storage == "nonVolatile";
    tree_.index = row.index;
    const Oid setup = mib::kTunnelSetupPriority + row.index;
    const Oid holding = mib::kTunnelHoldingPriority + row.index;
    return head_->context()
        .client.getEach({setup, holding, row.resource.empty() ? setup : row.resource})
        .transform([&](const Row& read) {
          options_.tunnel.reservation = {
              static_cast<std::uint32_t>(read.number(row.resource).value_or(0)),
              static_cast<std::uint8_t>(read.number(setup).value_or(0)),
              static_cast<std::uint8_t>(read.number(holding).value_or(0))};
        });
  }

  Result<> addNode(const Route& route, size_t place) {
    Peer& peer = *route[place].peer;
    // Beyond the head, only the index of a tree that exists can have a part.
    Result<Part> part = place == 0 || !tree_.index.empty() ? Part::read(peer, tree_) : Part{&peer};
    if (!part) return passOn(part);
    peers_.push_back(&peer);
    Node& node = nodes_[&peer] = {std::move(*part), place, {}, route[place].in};
    if (node.part.instances.empty()) {
      if (place != 0) node.arrival = {route[place - 1].address, route[place].address};
      return checkNameIsFree(peer, tree_.name)
          .and_then([&] {
            return peer.freeLabel(tree_.name).transform_error([&](const Error& error) {
              return peer.blame(error);
            });
          })
          .transform([&](model::Label label) { node.label = label; });
    }
    if (place == 0) return inheritOptions(node.part);
    const std::optional<Lsp>& lsp = node.part.instances[0].lsp;
    const size_t own = node.part.lists.empty() ? 0 : node.part.placeIn(node.part.lists[0]);
    if (!lsp || !lsp->label || own == 0 || own >= node.part.lists[0].hops.size())
      return failure("{} has only some rows of tree {:?}: delete the tree, and add it again",
                     peer.agent(), tree_.name);
    node.arrival = {node.part.lists[0].hops[own - 1].address, node.part.lists[0].hops[own].address};
    node.label = model::Label{static_cast<std::uint32_t>(*lsp->label)};
    return {};
  }

  Result<> planStop(const Route& route, size_t place) {
    Peer* peer = route[place].peer;
    if (!nodes_.contains(peer)) {
      if (auto added = addNode(route, place); !added) return added;
    }
    const Node& node = nodes_.at(peer);
    if (place != 0 && node.arrival != std::pair(route[place - 1].address, route[place].address))
      return failure(
          "the tree would reach {} by two ways, so its leaves would get each packet twice",
          peer->agent());
    const auto endsHere = [&](const HopList& list) {
      return node.part.placeIn(list) + 1 == list.hops.size();
    };
    if (place + 1 == route.size() && std::ranges::any_of(node.part.lists, endsHere))
      return failure("{} is a leaf of tree {:?} already", peer->agent(), tree_.name);
    return {};
  }

  /// Returns where the branches go, after it has added the tunnel's rows if the router has none.
  Result<Junction> addTrunk(Change& change, const Node& node, bool isLeafOnly) const {
    const model::TunnelKey key{
        static_cast<std::uint16_t>(tree_.index[0]), 0, model::LsrId{tree_.index[2]}, {}};
    Junction junction{.lspId = lspIdOf(key).octets()};
    if (!node.part.instances.empty()) {
      const Lsp lsp = node.part.instances[0].lsp.value_or(Lsp{{}, std::string(kNoIndex)});
      junction.xc = lsp.xc;
      junction.inSegment = lsp.inSegment;
      return junction;
    }
    const bool isHead = node.depth == 0;
    const Result<std::string> segment =
        isHead ? std::string(kNoIndex) : addInSegment(change, {node.in, node.label});
    if (!segment) return passOn(segment);
    junction.inSegment = *segment;
    return addResource(change, options_.tunnel.reservation.kbps)
        .transform([&](const Oid& resource) {
          NewInstance row{.index = tree_.index,
                          .name = tree_.name,
                          .description = kTreeMark,
                          .isInterface = isHead,
                          .options = options_.tunnel,
                          .resource = resource};
          if (!isHead) {
            row.role = isLeafOnly ? model::Role::tail : model::Role::transit;
            row.options.checkMs = 0;
          }
          addInstance(change, row);
          const Oid& root = change.context().options.p2mpRoot;
          change.create(root + mib::kTreeRowStatus, root + mib::kTreeStorage, tree_.index);
          return junction;
        });
  }

  Result<> addDestination(Change& change, const Route& route) const {
    const Oid& root = change.context().options.p2mpRoot;
    // No source sub-group, sub-group 1 of the head, and the leaf.
    const model::Address ingress(model::Index::ofNumber(tree_.index[2]).octets());
    const Oid index =
        tree_.index + Oid{0, 0, 0} + arcsOf(ingress) + Oid{1} + arcsOf(route.back().address);
    return addHopList(change, route).transform([&](std::uint32_t list) {
      change.put(root + mib::kDestinationHopList, index, 'u', list);
      change.put(root + mib::kDestinationPathInUse, index, 'u', 1U);
      change.create(root + mib::kDestinationRowStatus, root + mib::kDestinationStorage, index);
    });
  }

  Result<> addPart(Change& change, const Peer& peer) const {
    const Node& node = nodes_.at(&peer);
    change.setPersistent(isPersistent_);
    std::set<std::string> present;
    for (const Branch& branch : node.part.branches()) present.insert(branch.nextHop);
    std::vector<grammar::Branch> branches;
    for (const Route& route : routes_) {
      if (node.depth >= route.size() || route[node.depth].peer != &peer) continue;
      if (auto added = addDestination(change, route); !added) return added;
      const grammar::Branch branch =
          node.depth + 1 == route.size()
              ? grammar::Branch{}
              : branchAt(route, node.depth, nodes_.at(route[node.depth + 1].peer).label);
      if (present.insert(branch.via.octets()).second) branches.push_back(branch);
    }
    return addTrunk(change, node, std::ranges::all_of(branches, &grammar::Branch::isLocal))
        .and_then([&](const Junction& junction) { return addBranches(change, junction, branches); })
        .transform([](const Oid& /*first*/) {});
  }

  PathName& tree_;
  std::vector<Route> routes_;
  PathOptions options_;
  Peer* head_ = routes_.front().front().peer;
  bool isPersistent_ = head_->context().options.persistent;
  std::vector<Peer*> peers_;  ///< the farthest first
  std::vector<Peer*> ends_;
  std::map<const Peer*, Node> nodes_;
};

}  // namespace

Result<> addLeaves(const Context& context, const std::string& name,
                   const std::vector<RouteWords>& words, PathOptions options) {
  Network network(context);
  Result<std::vector<Route>> routes = network.resolve(words);
  if (!routes) return passOn(routes);
  Leaves leaves;
  for (const Route& route : *routes) leaves.insert(route.back().address);
  PathName tree{kTreeMark, name};
  TreeBuilder builder(tree, std::move(*routes), std::move(options));
  Operation operation = leafOperation(context, tree, leaves);
  return operation.finish(builder.plan().and_then([&] { return builder.build(operation); }));
}

Result<> deleteLeaves(const Context& context, const std::string& name,
                      const std::vector<std::string>& leaves) {
  Network network(context);
  PathName tree{kTreeMark, name};
  auto members = network.reach(context.options.agent).and_then([&](Peer* first) {
    return findMembers(network, *first, tree);
  });
  if (!members) return passOn(members);
  Leaves chosen;
  std::set<std::string> concerned{members->front().agent, context.options.agent};
  for (const std::string& leaf : leaves) {
    std::vector<std::string> others;
    const size_t before = chosen.size();
    for (const HopList& list : members->front().part->lists) {
      if (list.hops.empty()) continue;
      const auto& [agent, address] = list.hops.back();
      others.push_back(agent);
      if (leaf != agent && grammar::parseAddress(leaf) != address) continue;
      chosen.insert(address);
      for (const HopList::Entry& hop : list.hops | std::views::drop(1)) concerned.insert(hop.agent);
    }
    if (chosen.size() == before)
      return failure("tree {:?} has no leaf {:?}; its leaves are {}", name, leaf,
                     join(others, ", "));
  }
  // A router may have been given by another name for each leaf.
  std::erase_if(*members, [&](const Member& member) {
    return std::ranges::none_of(concerned, [&](const std::string& agent) {
      return agent == member.agent || (member.part && network.reach(agent) == member.part->peer);
    });
  });
  return leafOperation(context, tree, chosen).removeFrom(*members);
}

}  // namespace agentd::ctl
