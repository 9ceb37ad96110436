#include "datapath_sync.h"

#include <algorithm>
#include <chrono>

#include "base/log.h"
#include "tagged_datapath.h"

namespace agentd::dataplane {

using model::Direction;
using model::InSegment;
using model::OutSegment;
using model::SegmentId;

namespace {

/// A routing daemon changes a route by deleting it and adding it again, and its counts should go
/// on.
constexpr std::chrono::seconds kWithdrawalPatience{10};

bool needsMoreThanCounting(const kernel::ForwardingEntry& forwarding) {
  const auto isTreated = [](const kernel::Nhlfe& hop) {
    return hop.privateLabel || hop.policer || hop.ttlDecrement > 1 || hop.trafficClass != 0;
  };
  return forwarding.policer ||
         std::any_of(forwarding.hops.begin(), forwarding.hops.end(), isTreated);
}

/// The indexes of routes and `lsp` lines follow from their labels, so the same ones come back.
bool mayComeBack(const kernel::StatsOwner& owner) {
  const auto* segment = std::get_if<SegmentId>(&owner);
  return segment != nullptr && segment->index.isReserved();
}

}  // namespace

std::vector<Label> DatapathSync::start() {
  if (!facts_.mpls || !facts_.mayWrite || !open_) return {};
  auto datapath = std::exchange(open_, {})(facts_.links);
  if (!datapath) {
    log::warning("there is no eBPF, so segments have no counters: {}", datapath.error().message);
    return {};
  }
  const auto* shared = model_.find<model::SharedKernel>({});
  datapath_ =
      shared != nullptr ? tagStatsOwners(std::move(*datapath), shared->tag) : std::move(*datapath);
  facts_.metered = true;
  attachments_.start(*datapath_);
  for (kernel::StatsOwner& owner : datapath_->statsOwners()) {
    if (!exists(owner)) retired_.insert(std::move(owner));
  }
  for (const IfIndex end : datapath_->tunnelEnds()) {
    if (facts_.links.find(end) == nullptr) forget(end);
  }
  for (const auto& [index, row] : model_.table<InSegment>()) open(SegmentId{Direction::in, index});
  for (const auto& [index, row] : model_.table<OutSegment>())
    open(SegmentId{Direction::out, index});
  for (const auto& [key, row] : model_.table<model::Tunnel>()) open(key);
  return datapath_->labels();
}

bool DatapathSync::exists(const kernel::StatsOwner& owner) const {
  if (const auto* segment = std::get_if<SegmentId>(&owner)) return model_.has(*segment);
  if (const auto* key = std::get_if<model::TunnelKey>(&owner))
    return model_.table<model::Tunnel>().contains(*key);
  return model_.table<model::Resource>().contains(std::get<model::ResourceIndex>(owner));
}

void DatapathSync::open(const kernel::StatsOwner& owner) {
  if (!exists(owner)) {
    retired_.insert(owner);
    unopened_.erase(owner);
    return;
  }
  if (std::holds_alternative<model::ResourceIndex>(owner)) return;
  if (const auto gone = withdrawn_.find(owner); gone != withdrawn_.end()) {
    if (model::Clock::now() - gone->second > kWithdrawalPatience) datapath_->close(owner);
    withdrawn_.erase(gone);
  }
  const Result<> opened = datapath_->open(owner);
  if (!opened && unopened_.empty())
    log::error("some rows have no counters for now: {}; will keep trying", opened.error().message);
  keepIn(unopened_, owner, !opened);
}

void DatapathSync::note(const SegmentId& segment) {
  if (datapath_ && !segment.index.isNone()) open(segment);
}

void DatapathSync::note(const model::Changes& changes) {
  if (!datapath_) return;
  for (const auto& [index, change] : changes.of<InSegment>()) note({Direction::in, index});
  for (const auto& [index, change] : changes.of<OutSegment>()) note({Direction::out, index});
  for (const auto& [key, change] : changes.of<model::Tunnel>()) open(key);
  for (const auto& [index, change] : changes.of<model::Resource>()) open(index);
}

void DatapathSync::conclude() {
  const auto now = model::Clock::now();
  for (const kernel::StatsOwner& owner : std::exchange(retired_, {})) {
    if (exists(owner)) continue;
    if (mayComeBack(owner)) {
      withdrawn_.try_emplace(owner, now);
    } else {
      datapath_->close(owner);
    }
  }
  if (now >= nextExpiry_) {
    nextExpiry_ = now + kWithdrawalPatience;
    absl::erase_if(withdrawn_, [&](const auto& entry) {
      const bool hasExpired = now - entry.second > kWithdrawalPatience;
      if (hasExpired) datapath_->close(entry.first);
      return hasExpired;
    });
  }
  attachments_.setNeeded(!dependent_.empty());
}

void DatapathSync::retry(WorkQueue& queue) {
  for (const Label label : undescribed_) queue.add(label);
  for (const kernel::StatsOwner& owner : decltype(unopened_)(unopened_)) {
    open(owner);
    if (unopened_.contains(owner)) continue;
    if (const auto* segment = std::get_if<SegmentId>(&owner)) queue.add(*segment);
    if (const auto* tunnel = std::get_if<model::TunnelKey>(&owner)) queue.add(tunnel->id());
  }
}

void DatapathSync::hookWaysOut(const kernel::ForwardingEntry& forwarding) {
  for (const kernel::Nhlfe& hop : forwarding.hops) {
    const model::Link* link = facts_.links.find(hop.next.link);
    if (link != nullptr && !hop.outSegment.isNone()) attachments_.useForOutput(*link);
  }
}

Result<> DatapathSync::describe(Label label, std::span<const kernel::ForwardingEntry> entries) {
  const bool namesLink = !entries.empty() && entries.front().onlyFrom != IfIndex{};
  if (!datapath_) {
    if (namesLink && !entries.front().hops.empty() && !std::exchange(warnedOfAnyLink_, true))
      log::warning("without eBPF, an in-segment that names a link matches packets from any link");
    return {};
  }
  const bool isTreated = std::any_of(entries.begin(), entries.end(), needsMoreThanCounting);
  keepIn(dependent_, label, isTreated || namesLink);
  if (isTreated || namesLink) attachments_.setNeeded(true);
  for (const kernel::ForwardingEntry& forwarding : entries) hookWaysOut(forwarding);
  Result<> described = datapath_->describe(label, entries);
  if (described) {
    if (undescribed_.erase(label) != 0) datapath_->noteGap();
    return {};
  }
  if (isTreated) return described;
  if (undescribed_.empty())
    log::error("label {} is not counted for now: {}; will keep trying", label,
               described.error().message);
  undescribed_.insert(label);
  static_cast<void>(datapath_->describe(label, {}));  // forgetting cannot fail
  return {};
}

Result<> DatapathSync::steerTunnel(IfIndex end, const kernel::ForwardingEntry* forwarding) {
  if (!datapath_) return {};
  if (forwarding != nullptr) hookWaysOut(*forwarding);
  return datapath_->describeTunnel(end, forwarding);
}

Result<> DatapathSync::makePrivate(Label label) {
  dependent_.insert(label);
  attachments_.setNeeded(true);
  return datapath_->makePrivate(label);
}

void DatapathSync::forget(IfIndex link) {
  static_cast<void>(steerTunnel(link, nullptr));  // forgetting cannot fail
  attachments_.forget(link);
}

bool DatapathSync::countsIn(const model::Index& inSegment) const {
  const auto* row = model_.find<InSegment>(inSegment);
  if (row == nullptr) return true;
  const model::Link* link = facts_.links.find(row->link);
  return !undescribed_.contains(row->packetLabel().value_or(Label{})) &&
         attachments_.seesInput(link != nullptr ? link->index : IfIndex{});
}

bool DatapathSync::countsOut(const model::Index& outSegment) const {
  const auto* row = model_.find<OutSegment>(outSegment);
  const model::Link* link = row != nullptr && row->link ? facts_.links.find(*row->link) : nullptr;
  return link == nullptr || !attachments_.unseenOutput().contains(link->index);
}

bool DatapathSync::counts(const model::XcKey& row) const {
  return countsIn(row.in) && countsOut(row.out);
}

bool DatapathSync::counts(const SegmentId& segment) const {
  if (countsAll()) return true;
  if (!countsAny() || unopened_.contains(segment)) return false;
  if (segment.direction == Direction::in) return countsIn(segment.index);
  const model::XcKeys rows = model_.references().crossConnectsOf(segment);
  const auto isCounted = [&](const model::XcKey& row) { return countsIn(row.in); };
  return countsOut(segment.index) && std::all_of(rows.begin(), rows.end(), isCounted);
}

std::optional<model::SegmentCounters> DatapathSync::read(const SegmentId& segment) const {
  return counts(segment) ? datapath_->read(segment) : std::nullopt;
}

std::optional<model::Index> DatapathSync::firstCounted(Direction direction,
                                                       model::Reached<model::Index> reached) const {
  if (!countsAny()) return std::nullopt;
  const auto firstIn = [&](const auto& rows) {
    auto found = firstReached(rows, reached);
    while (found != rows.end() && !counts(SegmentId{direction, found->first})) ++found;
    return found != rows.end() ? std::optional(found->first) : std::nullopt;
  };
  return direction == Direction::in ? firstIn(model_.table<InSegment>())
                                    : firstIn(model_.table<OutSegment>());
}

}  // namespace agentd::dataplane
