// The commands `mplsctl path add` and `mplsctl path delete`. Each route is one instance of the
// tunnel, on every router along it.

#include "path_commands.h"

#include <ranges>

#include "text.h"

namespace agentd::ctl {
namespace {

class PathBuilder {
 public:
  PathBuilder(PathName& path, std::vector<Route> routes, const PathOptions& options)
      : path_(path), routes_(std::move(routes)), options_(options) {}

  /// Reads the routers, and chooses the tunnel's index and the labels.
  Result<> plan() {
    if (std::ranges::any_of(routes_, [&](const Route& route) {
          return route.front().peer != head_ || route.back().peer != tail_;
        }))
      return failure("a backup must lead from {} to {} too", head_->agent(), tail_->agent());
    for (size_t distance = 0; std::ranges::any_of(
             routes_, [&](const Route& route) { return distance + 1 < route.size(); });
         ++distance) {
      for (const Route& route : routes_) {
        Peer* peer = distance + 1 < route.size() ? route[route.size() - 1 - distance].peer : tail_;
        if (!std::ranges::contains(peers_, peer)) peers_.push_back(peer);
      }
    }
    peers_.push_back(head_);
    for (Peer* peer : std::views::reverse(peers_)) {
      if (auto free = checkNameIsFree(*peer, path_.name); !free) return free;
    }
    return checkOptions(*head_, {&tail_, 1}, options_)
        .and_then([&] { return freeTunnelNumber(peers_); })
        .and_then([&](std::uint32_t number) {
          path_.index = {number, 0, raw(head_->lsrId()), raw(tail_->lsrId())};
          return chooseLabels();
        });
  }

  Result<> build(Operation& operation) {
    for (Peer* peer : peers_) {
      auto made = operation.make(*peer, [&](Change& change) { return addPart(change, *peer); });
      if (!made) return made;
    }
    for (size_t route = 0; route < routes_.size(); ++route) {
      const std::string subject = route == 0            ? "the path"
                                  : routes_.size() == 2 ? "the backup"
                                                        : std::format("backup {}", route);
      if (auto proved = operation.prove(*head_, indexOf(route), subject, {&tail_, 1}); !proved)
        return proved;
    }
    return operation.admitTraffic(*head_, options_);
  }

 private:
  Oid indexOf(size_t route) const {
    return {path_.index[0], static_cast<std::uint32_t>(route + 1), path_.index[2], path_.index[3]};
  }

  Result<> chooseLabels() {
    for (const Route& route : routes_) {
      std::vector<model::Label>& labels = labels_.emplace_back(1);
      for (const Stop& stop : route | std::views::drop(1)) {
        const Result<model::Label> label = stop.peer->freeLabel(path_.name);
        if (!label) return std::unexpected(stop.peer->blame(label.error()));
        labels.push_back(*label);
      }
    }
    return {};
  }

  Result<> addPart(Change& change, const Peer& peer) const {
    // One resource for all instances, so that those on one link share their reservation.
    const Result<Oid> resource =
        addResource(change, &peer == tail_ ? 0 : options_.tunnel.reservation.kbps);
    if (!resource) return passOn(resource);
    if (&peer == head_)
      addInstance(change, {.index = path_.index,
                           .name = path_.name,
                           .description = kPathMark,
                           .isInterface = true});
    for (size_t route = 0; route < routes_.size(); ++route) {
      const auto stop = std::ranges::find(routes_[route], &peer, &Stop::peer);
      if (stop == routes_[route].end()) continue;
      auto added =
          addStop(change, route, static_cast<size_t>(stop - routes_[route].begin()), *resource);
      if (!added) return added;
    }
    return {};
  }

  Result<> addStop(Change& change, size_t number, size_t place, const Oid& resource) const {
    const Route& route = routes_[number];
    const bool isTail = place + 1 == route.size();
    const grammar::Branch branch =
        isTail ? grammar::Branch{} : branchAt(route, place, labels_[number][place + 1]);
    const Result<std::string> segment =
        place == 0 ? std::string(kNoIndex)
                   : addInSegment(change, {route[place].in, labels_[number][place]});
    if (!segment) return passOn(segment);
    const Result<Oid> xcRow = addBranches(change, {.inSegment = *segment}, {&branch, 1});
    if (!xcRow) return passOn(xcRow);
    return addHopList(change, route).transform([&](std::uint32_t list) {
      NewInstance row{.index = indexOf(number),
                      .name = path_.name,
                      .description = kPathMark,
                      .xcRow = *xcRow,
                      .priority = routes_.size() - number,
                      .options = options_.tunnel,
                      .resource = resource,
                      .hopList = list};
      if (place != 0) {
        row.role = isTail ? model::Role::tail : model::Role::transit;
        row.options.checkMs = 0;
      }
      addInstance(change, row);
    });
  }

  PathName& path_;
  std::vector<Route> routes_;
  const PathOptions& options_;
  Peer* head_ = routes_.front().front().peer;
  Peer* tail_ = routes_.front().back().peer;
  std::vector<Peer*> peers_;                       ///< from the tail to the head
  std::vector<std::vector<model::Label>> labels_;  ///< the incoming one, by route and place
};

}  // namespace

Result<> addPathAcross(const Context& context, const std::string& name,
                       const std::vector<RouteWords>& words, const PathOptions& options) {
  Network network(context);
  Result<std::vector<Route>> routes = network.resolve(words);
  if (!routes) return passOn(routes);
  PathName path{kPathMark, name};
  PathBuilder builder(path, std::move(*routes), options);
  Operation operation(context, path, destroyPart, "path delete " + forShell(name));
  return operation.finish(builder.plan().and_then([&] { return builder.build(operation); }));
}

Result<> deleteAcross(const Context& context, PathName path) {
  Network network(context);
  return network.reach(context.options.agent)
      .and_then([&](Peer* first) { return findMembers(network, *first, path); })
      .and_then([&](const std::vector<Member>& members) {
        return Operation(context, path, destroyPart,
                         std::format("{} delete {}", path.kind(), forShell(path.name)))
            .removeFrom(members);
      });
}

}  // namespace agentd::ctl
