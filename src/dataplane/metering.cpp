#include "metering.h"

#include "base/log.h"
#include "tagged_meter.h"

namespace agentd::dataplane {

using model::Direction;
using model::InSegment;
using model::OutSegment;
using model::SegmentId;

std::vector<Label> Metering::start() {
  if (!facts_.mpls || !facts_.mayWrite || !open_) return {};
  auto meter = std::exchange(open_, {})(facts_.links);
  if (!meter) {
    log::warning("there is no eBPF, so segments have no counters: {}", meter.error().message);
    return {};
  }
  const auto* shared = model_.find<model::SharedKernel>({});
  meter_ = shared != nullptr ? tagAccounts(std::move(*meter), shared->tag) : std::move(*meter);
  facts_.metered = true;
  for (kernel::Account& account : meter_->accounts()) {
    if (!exists(account)) retired_.insert(std::move(account));
  }
  for (const IfIndex end : meter_->tunnelEnds()) {
    if (facts_.links.find(end) == nullptr) forget(end);
  }
  for (const auto& [index, row] : model_.table<InSegment>()) open(SegmentId{Direction::in, index});
  for (const auto& [index, row] : model_.table<OutSegment>())
    open(SegmentId{Direction::out, index});
  for (const auto& [key, row] : model_.table<model::Tunnel>()) open(key);
  return meter_->labels();
}

void Metering::check(const Result<>& outcome) {
  if (outcome || !std::exchange(facts_.metered, false)) return;
  reachChanged_ = true;
  log::error("eBPF is out of use until the daemon is restarted: {}", outcome.error().message);
}

bool Metering::exists(const kernel::Account& account) const {
  if (const auto* segment = std::get_if<SegmentId>(&account)) return model_.has(*segment);
  if (const auto* key = std::get_if<model::TunnelKey>(&account))
    return model_.table<model::Tunnel>().contains(*key);
  return model_.table<model::Resource>().contains(std::get<model::ResourceIndex>(account));
}

void Metering::open(const kernel::Account& account) {
  if (!exists(account)) {
    retired_.insert(account);
  } else if (!std::holds_alternative<model::ResourceIndex>(account)) {
    check(meter_->open(account));
  }
}

void Metering::note(const SegmentId& segment) {
  if (!meter_ || segment.index.isNone()) return;
  open(segment);
  if (segment.direction == Direction::out) sortOut(segment.index);
}

void Metering::note(const model::Changes& changes) {
  if (!meter_) return;
  for (const auto& [index, change] : changes.of<InSegment>()) note({Direction::in, index});
  for (const auto& [index, change] : changes.of<OutSegment>()) note({Direction::out, index});
  for (const auto& [key, change] : changes.of<model::Tunnel>()) open(key);
  for (const auto& [index, change] : changes.of<model::Resource>()) open(index);
}

void Metering::dropRetired() {
  for (const kernel::Account& account : std::exchange(retired_, {})) {
    if (!exists(account)) meter_->close(account);
  }
}

void Metering::hookWaysOut(const kernel::Inflow& inflow) {
  for (const kernel::Inflow::Hop& hop : inflow.hops) {
    const model::Link* link = facts_.links.find(hop.next.link);
    if (link == nullptr || hop.outSegment.isNone() ||
        !wanted_.try_emplace({link->index, Direction::out}, true).second)
      continue;
    if (hook(*link, Direction::out) && starting_) meter_->noteGap();
  }
}

void Metering::describe(Label label, std::span<const kernel::Inflow> inflows) {
  check(steer(label, inflows));
  if (!meter_ && inflows.front().onlyFrom != IfIndex{} && !std::exchange(warnedOfAnyLink_, true)) {
    log::warning("without eBPF, an in-segment that names a link matches packets from any link");
  }
}

Result<> Metering::steer(Label label, std::span<const kernel::Inflow> inflows) {
  if (!meter_) return {};
  for (const kernel::Inflow& inflow : inflows) hookWaysOut(inflow);
  return meter_->describe(label, inflows);
}

Result<> Metering::steerTunnel(IfIndex end, const kernel::Inflow* inflow) {
  if (!meter_) return {};
  if (inflow != nullptr) hookWaysOut(*inflow);
  return meter_->describeTunnel(end, inflow);
}

bool Metering::makePrivate(Label label) {
  if (meter_) check(meter_->makePrivate(label));
  return facts_.metered;
}

bool Metering::hook(const model::Link& link, Direction side) {
  const std::string_view way = side == Direction::in ? "arrive on" : "leave by";
  const Result<kernel::Hooked> hooked = meter_->hook(link, side);
  if (!hooked) {
    // ENODEV: the link is gone, and the event for that is on its way.
    if (hooked.error().code != ENODEV && setBlind(link.index, side, true)) {
      log::warning("cannot count the packets that {} link {}, so {} have no counters{}: {}", way,
                   quoted(link.name), side == Direction::in ? "segments" : "its out-segments",
                   side == Direction::in ? ", and private labels are not kept out there" : "",
                   hooked.error().message);
    }
    return false;
  }
  setBlind(link.index, side, false);
  if (hooked->addedQdisc) ledger_.setClaim(link.index, &model::LinkClaim::qdisc, true);
  if (!hooked->wasThere && !hooked->first) {
    log::warning(
        "packets that {} link {} are counted only if its tc filters of priority 1 pass "
        "them on: move those to priority 2 or later, and restart",
        way, quoted(link.name));
  }
  return !hooked->wasThere;
}

void Metering::attend(const model::Link& link, bool acceptsLabels) {
  if (!meter_) return;
  // What a bridge or bond port receives is counted on the bridge or bond.
  const bool wanted = (acceptsLabels && !link.port) || link.kind == model::LinkKind::tunnelEnd;
  const auto [place, isNew] = wanted_.try_emplace({link.index, Direction::in}, wanted);
  if (!isNew && std::exchange(place->second, wanted) == wanted) return;
  if (wanted) {
    if (hook(link, Direction::in) && starting_ && link.acceptsLabels) meter_->noteGap();
    return;
  }
  if (setBlind(link.index, Direction::in, false)) meter_->noteGap();
  if (const Result<> removed = meter_->unhook(link.index, Direction::in); !removed) {
    log::warning("cannot take the counting filter off link {}: {}", quoted(link.name),
                 removed.error().message);
  }
}

unsigned Metering::repair(const model::Link& link) {
  unsigned repairs = 0;
  for (const Direction side : {Direction::in, Direction::out}) {
    const bool* wanted = lookUp(wanted_, {link.index, side});
    if (wanted != nullptr && *wanted && hook(link, side)) ++repairs;
  }
  if (repairs != 0) {
    meter_->noteGap();
    log::warning("put the counting filters back on link {}; the counters have a discontinuity",
                 quoted(link.name));
  }
  return repairs;
}

void Metering::forget(IfIndex link) {
  static_cast<void>(steerTunnel(link, nullptr));  // forgetting cannot fail
  for (const Direction side : {Direction::in, Direction::out}) {
    wanted_.erase({link, side});
    setBlind(link, side, false);
  }
}

bool Metering::setBlind(IfIndex link, Direction side, bool blind) {
  auto& links = side == Direction::in ? facts_.blindLinks : blindOut_;
  const bool changed = blind ? links.insert(link).second : links.erase(link) != 0;
  if (changed && side == Direction::in) reachChanged_ = true;
  if (changed && side == Direction::out) {
    countedOut_.clear();
    for (const auto& [index, row] : model_.table<OutSegment>()) sortOut(index);
  }
  return changed;
}

void Metering::sortOut(const model::Index& outSegment) {
  if (blindOut_.empty()) return;
  const auto* row = model_.find<OutSegment>(outSegment);
  const model::Link* link = row != nullptr && row->link ? facts_.links.find(*row->link) : nullptr;
  if (row == nullptr || (link != nullptr && blindOut_.contains(link->index))) {
    countedOut_.erase(outSegment);
  } else {
    countedOut_.insert(outSegment);
  }
}

std::optional<model::SegmentCounters> Metering::read(const SegmentId& segment) const {
  const bool isBlind = segment.direction == Direction::out && !blindOut_.empty() &&
                       !countedOut_.contains(segment.index);
  return countsAny() && !isBlind ? meter_->read(segment) : std::nullopt;
}

std::optional<model::Index> Metering::firstCounted(Direction direction,
                                                   model::Reached<model::Index> reached) const {
  if (!countsAny()) return std::nullopt;
  if (direction == Direction::out && !blindOut_.empty()) {
    const auto found = firstReached(countedOut_, reached);
    return found != countedOut_.end() ? std::optional(*found) : std::nullopt;
  }
  const auto firstIn = [&](const auto& rows) {
    const auto found = firstReached(rows, reached);
    return found != rows.end() ? std::optional(found->first) : std::nullopt;
  };
  return direction == Direction::in ? firstIn(model_.table<InSegment>())
                                    : firstIn(model_.table<OutSegment>());
}

}  // namespace agentd::dataplane
