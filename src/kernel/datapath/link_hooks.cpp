#include "link_hooks.h"

#include <algorithm>
#include <cerrno>
#include <utility>

namespace agentd::kernel {

using model::Direction;

LinkHooks::LinkHooks(const Programs& programs, Filters filters)
    : programs_(programs),
      filters_(std::move(filters)),
      flags_(programs.map(Programs::kLinkTable)),
      hasTcx_(Tcx(model::kLoopback, Direction::in).programs().has_value()),
      usesTcx_(hasTcx_ && Programs::recognise(programs.all().front().id)) {}

void LinkHooks::inherit(Predecessors predecessors) {
  inherited_ = std::move(predecessors.onTcx);
  for (const auto& [where, block] : predecessors.places) {
    attached_[where].block = block;
    static_cast<void>(inspect(where));  // attach() will report a failure
    setFlags(where);
  }
  flags_.takeOver();
}

Programs::Program LinkHooks::programFor(const model::Link& link, Direction side) const {
  const bool isLoopback = link.index == model::kLoopback;
  if (side == Direction::out) return programs_.program(isLoopback ? "mpls_out_lo" : "mpls_out");
  if (link.kind == model::LinkKind::tunnelEnd) return programs_.program("mpls_in_tunnel");
  if (isLoopback) return programs_.program("mpls_in_lo");
  return programs_.program(link.ethernet ? "mpls_in_ether" : "mpls_in_other");
}

int LinkHooks::descriptorOf(std::uint32_t id) const {
  for (const Programs::Program& program : programs_.all()) {
    if (program.id == id) return program.fd;
  }
  const auto old = inherited_.find(id);
  return old != inherited_.end() ? old->second.get() : -1;
}

Result<LinkHooks::Ids> LinkHooks::listTcx(const LinkSide& where) const {
  return hasTcx_ ? Tcx(where.first, where.second).programs() : Ids();
}

void LinkHooks::setFlags(const LinkSide& where) {
  const auto& [link, side] = where;
  if (side == Direction::out) return;
  const auto place = attached_.find(where);
  const bool isHooked = place != attached_.end();
  flags_.set(link, kHooked, isHooked);
  flags_.set(link, kNeedsSpare, isHooked && (expectsQueues_ || place->second.hasOthers));
}

std::vector<IfIndex> LinkHooks::waysOut() const {
  std::vector<IfIndex> links;
  for (const auto& [where, place] : attached_) {
    if (where.second == Direction::out) links.push_back(where.first);
  }
  return links;
}

void LinkHooks::expectQueues(bool expected) {
  if (std::exchange(expectsQueues_, expected) == expected) return;
  for (const auto& [where, place] : attached_) setFlags(where);
}

Result<Hooked> LinkHooks::attach(const model::Link& link, Direction side, FilterChange change) {
  const LinkSide where{link.index, side};
  const Result<FilterList> list = filters_.list(link.index, side);
  if (!list) return passOn(list);
  attached_[where].hasOthers |= list->hasOthers();
  setFlags(where);
  const Programs::Program program = programFor(link, side);
  Result<Hooked> hooked =
      usesTcx_ ? attachByTcx(where, program, *list) : attachByFilter(where, program, *list, change);
  Result<std::string> obstacle = hooked ? inspect(where) : passOn(hooked);
  // An "ingress" qdisc lists its ingress filters for egress too, and detach() must not remove them.
  if (!hooked && side == Direction::out) attached_.erase(where);
  setFlags(where);
  if (!obstacle) return passOn(obstacle);
  if (!hooked->postponed) hooked->hiddenBy = std::move(*obstacle);
  return hooked;
}

Result<Hooked> LinkHooks::attachByTcx(const LinkSide& where, const Programs::Program& program,
                                      const FilterList& list) {
  const Tcx tcx(where.first, where.second);
  const Result<Ids> ids = tcx.programs();
  if (!ids) return passOn(ids);
  const int first = ids->empty() ? -1 : descriptorOf(ids->front());
  for (const std::uint32_t id : *ids) {
    const int ours = descriptorOf(id);
    if (auto detached = ours >= 0 && ours != first ? tcx.detach(ours) : Result<>(); !detached)
      return passOn(detached);
  }
  const Filter* old = list.ours();
  // The egress program invalidates the metadata, so a second one after it does no harm.
  const bool hidesOld = old != nullptr && where.second == Direction::in;
  if (hidesOld) flags_.set(where.first, kHandingOver, true);
  Result<> done;
  if (first != program.fd)
    done = first >= 0 ? tcx.replace(first, program.fd) : tcx.attachFirst(program.fd);
  // The filter's qdisc stays, since a link drops outgoing packets while a qdisc is deleted.
  if (done) done = removeFilter(where, list);
  if (hidesOld) flags_.set(where.first, kHandingOver, false);
  return done.transform([&] { return Hooked{.wasThere = first >= 0 || old != nullptr}; });
}

Result<Hooked> LinkHooks::attachByFilter(const LinkSide& where, const Programs::Program& program,
                                         const FilterList& list, FilterChange change) {
  const auto& [link, side] = where;
  const Filter* ours = list.ours();
  const std::uint32_t best = list.bestPriority();
  const bool staysPut =
      ours != nullptr && (list.obstacle() == nullptr || best > list.obstacle()->priority);
  if (staysPut && ours->program == program.id) return Hooked{.wasThere = true};
  if (change == FilterChange::postponed) return Hooked{.postponed = true};
  const Result<bool> addedQdisc = filters_.ensureQdisc(link, side);
  if (!addedQdisc) return passOn(addedQdisc);
  if (ours != nullptr && ours->block != 0 && ours->program != program.id &&
      descriptorOf(ours->program) >= 0)
    return failure("it shares tc block {} with a link of another kind", ours->block);
  // The old filter is removed first, or for a moment packets would count twice.
  Result<> done = ours != nullptr && !staysPut ? filters_.remove(link, side, *ours) : Result<>();
  if (done) done = filters_.put(link, side, staysPut ? ours->priority : best, program.fd);
  return done.transform([&] { return Hooked{.wasThere = staysPut, .addedQdisc = *addedQdisc}; });
}

Result<std::string> LinkHooks::inspect(const LinkSide& where) {
  const Result<FilterList> list = filters_.list(where.first, where.second);
  Result<Ids> ids = listTcx(where);
  if (!list || !ids) return list ? passOn(ids) : passOn(list);
  Attachment& place = attached_.at(where);
  place.onTcx = std::move(*ids);
  place.block = list->ours() != nullptr ? list->ours()->block : 0;
  place.hasOthers = list->hasOthers() || place.onTcx.size() > 1;
  if (usesTcx_) {
    // If another program has just gone first, make the next poll see a change, so we reattach.
    if (place.onTcx.empty() || descriptorOf(place.onTcx.front()) < 0) place.onTcx = {0};
    return "";
  }
  if (!place.onTcx.empty()) {
    return std::format("tcx program {} comes first: restart the daemon with CAP_SYS_ADMIN",
                       place.onTcx.front());
  }
  const Filter* obstacle = list->obstacle();
  if (obstacle == nullptr) return "";
  return std::format("its {} filter of priority {} comes first: give that a later priority",
                     obstacle->kind, obstacle->priority);
}

Result<> LinkHooks::removeFilter(const LinkSide& where, const FilterList& list) {
  const Filter* ours = list.ours();
  if (ours == nullptr) return {};
  const auto dependsOnIt = [&](const auto& other) {
    return other.first != where && other.second.block == ours->block;
  };
  if (!usesTcx_ && ours->block != 0 && std::any_of(attached_.begin(), attached_.end(), dependsOnIt))
    return {};
  return filters_.remove(where.first, where.second, *ours);
}

Result<bool> LinkHooks::detach(IfIndex link, Direction side) {
  const LinkSide where{link, side};
  if (attached_.erase(where) == 0) return false;
  setFlags(where);
  const Result<Ids> ids = listTcx(where);
  if (!ids) return ids.error().code == ENODEV ? Result<bool>(true) : passOn(ids);
  for (const std::uint32_t id : *ids) {
    const int ours = descriptorOf(id);
    if (auto detached = ours >= 0 ? Tcx(link, side).detach(ours) : Result<>(); !detached)
      return passOn(detached);
  }
  return filters_.list(link, side)
      .and_then([&](const FilterList& list) { return removeFilter(where, list); })
      .transform([] { return true; });
}

std::vector<IfIndex> LinkHooks::poll() {
  constexpr size_t kPlacesPerPoll = 512;
  std::vector<IfIndex> changed;
  auto place = attached_.upper_bound(lastPolled_);
  for (size_t count = std::min(attached_.size(), kPlacesPerPoll); count > 0; --count, ++place) {
    if (place == attached_.end()) place = attached_.begin();
    lastPolled_ = place->first;
    const Result<Ids> ids = listTcx(place->first);
    if (ids && *ids != place->second.onTcx) changed.push_back(place->first.first);
  }
  return changed;
}

}  // namespace agentd::kernel
