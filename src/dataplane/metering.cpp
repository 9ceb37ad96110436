#include "metering.h"

#include "base/log.h"

namespace agentd::dataplane {

using model::Direction;
using model::InSegment;
using model::OutSegment;
using model::SegmentId;

std::vector<Label> Metering::start() {
  if (!facts_.mpls || !facts_.mayWrite || !open_) return {};
  auto meter = std::exchange(open_, {})(facts_.links);
  if (!meter) {
    log::warning("segments have no counters: {}", meter.error().message);
    return {};
  }
  meter_ = std::move(*meter);
  for (SegmentId& segment : meter_->segments()) {
    if (!model_.has(segment)) retired_.insert(std::move(segment));
  }
  for (const auto& [index, row] : model_.table<InSegment>()) open({Direction::in, index});
  for (const auto& [index, row] : model_.table<OutSegment>()) open({Direction::out, index});
  return meter_->labels();
}

void Metering::check(const Result<>& outcome) {
  if (outcome || std::exchange(broken_, true)) return;
  log::error("segments have no counters until the daemon is restarted: {}",
             outcome.error().message);
}

void Metering::open(const SegmentId& segment) {
  if (model_.has(segment)) {
    check(meter_->open(segment));
  } else {
    retired_.insert(segment);
  }
}

void Metering::note(const model::Changes& changes) {
  if (!meter_) return;
  for (const auto& [index, change] : changes.of<InSegment>()) open({Direction::in, index});
  for (const auto& [index, change] : changes.of<OutSegment>()) {
    open({Direction::out, index});
    sortOut(index);
  }
}

void Metering::dropRetired() {
  for (const SegmentId& segment : std::exchange(retired_, {})) {
    if (!model_.has(segment)) meter_->close(segment);
  }
}

void Metering::describe(Label label, const kernel::Route* route,
                        const model::Indexes& outSegments) {
  const std::optional<model::Index> holder = model_.holderOf(label);
  if (!holder) {
    if (meter_) check(meter_->describe(label, nullptr));
    return;
  }
  const model::LinkRef& from = model_.find<InSegment>(*holder)->link;
  if (!meter_) {
    if (route != nullptr && !from.isNone() && !std::exchange(warnedOfAnyLink_, true)) {
      log::warning("without eBPF, an in-segment that names a link matches packets from any link");
    }
    return;
  }
  kernel::MeteredLabel description{*holder, {}, {}};
  if (!from.isNone()) {
    const model::Link* link = facts_.links.find(from);
    description.onlyFrom = link != nullptr ? link->index : kernel::kNoSuchLink;
  }
  for (size_t branch = 0; route != nullptr && branch < route->hops.size(); ++branch) {
    const kernel::NextHop& hop = route->hops[branch];
    const model::Link* link = facts_.links.find(hop.link);
    const model::Index out = branch < outSegments.size() ? outSegments[branch] : model::Index{};
    if (link != nullptr && !out.isNone() &&
        wanted_.try_emplace({hop.link, Direction::out}, true).second) {
      if (hook(*link, Direction::out) && starting_) meter_->noteGap();
    }
    description.hops.push_back({&hop, out, link != nullptr && link->up});
  }
  check(meter_->describe(label, &description));
}

bool Metering::hook(const model::Link& link, Direction side) {
  const std::string_view way = side == Direction::in ? "arrive on" : "leave by";
  const Result<kernel::Hooked> hooked = meter_->hook(link, side);
  if (!hooked) {
    if (setBlind(link.index, side, true) && hooked.error().code != ENODEV) {
      log::warning("cannot count the packets that {} link {}, so {} have no counters: {}", way,
                   quoted(link.name), side == Direction::in ? "segments" : "its out-segments",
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
  const bool wanted = acceptsLabels && !link.port;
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
  for (const Direction side : {Direction::in, Direction::out}) {
    wanted_.erase({link, side});
    setBlind(link, side, false);
  }
}

bool Metering::setBlind(IfIndex link, Direction side, bool blind) {
  auto& links = side == Direction::in ? blindIn_ : blindOut_;
  const bool changed = blind ? links.insert(link).second : links.erase(link) != 0;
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

std::optional<model::Index> Metering::firstCounted(Direction direction,
                                                   model::Reached<model::Index> reached) const {
  // A link that is blind on the way in might feed any segment.
  if (!meter_ || broken_ || !blindIn_.empty()) return std::nullopt;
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
