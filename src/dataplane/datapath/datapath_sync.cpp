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

bool needsMoreThanCounting(const kernel::Inflow& inflow) {
  const auto isTreated = [](const kernel::Inflow::Hop& hop) {
    return hop.privateLabel || hop.policer || hop.ttlDecrement > 1 || hop.trafficClass != 0;
  };
  return inflow.policer || std::any_of(inflow.hops.begin(), inflow.hops.end(), isTreated);
}

/// The indexes of routes and `lsp` lines follow from their labels, so the same ones come back.
bool mayComeBack(const kernel::Account& account) {
  const auto* segment = std::get_if<SegmentId>(&account);
  return segment != nullptr && segment->index.isReserved();
}

}  // namespace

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
  attachments_.start(*meter_);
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

bool Metering::exists(const kernel::Account& account) const {
  if (const auto* segment = std::get_if<SegmentId>(&account)) return model_.has(*segment);
  if (const auto* key = std::get_if<model::TunnelKey>(&account))
    return model_.table<model::Tunnel>().contains(*key);
  return model_.table<model::Resource>().contains(std::get<model::ResourceIndex>(account));
}

void Metering::open(const kernel::Account& account) {
  if (!exists(account)) {
    retired_.insert(account);
    unopened_.erase(account);
    return;
  }
  if (std::holds_alternative<model::ResourceIndex>(account)) return;
  if (const auto gone = withdrawn_.find(account); gone != withdrawn_.end()) {
    if (model::Clock::now() - gone->second > kWithdrawalPatience) meter_->close(account);
    withdrawn_.erase(gone);
  }
  const Result<> opened = meter_->open(account);
  if (!opened && unopened_.empty())
    log::error("some rows have no counters for now: {}; will keep trying", opened.error().message);
  keepIn(unopened_, account, !opened);
}

void Metering::note(const SegmentId& segment) {
  if (meter_ && !segment.index.isNone()) open(segment);
}

void Metering::note(const model::Changes& changes) {
  if (!meter_) return;
  for (const auto& [index, change] : changes.of<InSegment>()) note({Direction::in, index});
  for (const auto& [index, change] : changes.of<OutSegment>()) note({Direction::out, index});
  for (const auto& [key, change] : changes.of<model::Tunnel>()) open(key);
  for (const auto& [index, change] : changes.of<model::Resource>()) open(index);
}

void Metering::conclude() {
  const auto now = model::Clock::now();
  for (const kernel::Account& account : std::exchange(retired_, {})) {
    if (exists(account)) continue;
    if (mayComeBack(account)) {
      withdrawn_.try_emplace(account, now);
    } else {
      meter_->close(account);
    }
  }
  if (now >= nextExpiry_) {
    nextExpiry_ = now + kWithdrawalPatience;
    absl::erase_if(withdrawn_, [&](const auto& entry) {
      const bool hasExpired = now - entry.second > kWithdrawalPatience;
      if (hasExpired) meter_->close(entry.first);
      return hasExpired;
    });
  }
  attachments_.setNeeded(!dependent_.empty());
}

void Metering::retry(Backlog& backlog) {
  for (const Label label : undescribed_) backlog.add(label);
  for (const kernel::Account& account : decltype(unopened_)(unopened_)) {
    open(account);
    if (unopened_.contains(account)) continue;
    if (const auto* segment = std::get_if<SegmentId>(&account)) backlog.add(*segment);
    if (const auto* tunnel = std::get_if<model::TunnelKey>(&account)) backlog.add(tunnel->id());
  }
}

void Metering::hookWaysOut(const kernel::Inflow& inflow) {
  for (const kernel::Inflow::Hop& hop : inflow.hops) {
    const model::Link* link = facts_.links.find(hop.next.link);
    if (link != nullptr && !hop.outSegment.isNone()) attachments_.useForOutput(*link);
  }
}

Result<> Metering::describe(Label label, std::span<const kernel::Inflow> inflows) {
  const bool namesLink = !inflows.empty() && inflows.front().onlyFrom != IfIndex{};
  if (!meter_) {
    if (namesLink && !inflows.front().hops.empty() && !std::exchange(warnedOfAnyLink_, true))
      log::warning("without eBPF, an in-segment that names a link matches packets from any link");
    return {};
  }
  const bool isTreated = std::any_of(inflows.begin(), inflows.end(), needsMoreThanCounting);
  keepIn(dependent_, label, isTreated || namesLink);
  if (isTreated || namesLink) attachments_.setNeeded(true);
  for (const kernel::Inflow& inflow : inflows) hookWaysOut(inflow);
  Result<> described = meter_->describe(label, inflows);
  if (described) {
    if (undescribed_.erase(label) != 0) meter_->noteGap();
    return {};
  }
  if (isTreated) return described;
  if (undescribed_.empty())
    log::error("label {} is not counted for now: {}; will keep trying", label,
               described.error().message);
  undescribed_.insert(label);
  static_cast<void>(meter_->describe(label, {}));  // forgetting cannot fail
  return {};
}

Result<> Metering::steerTunnel(IfIndex end, const kernel::Inflow* inflow) {
  if (!meter_) return {};
  if (inflow != nullptr) hookWaysOut(*inflow);
  return meter_->describeTunnel(end, inflow);
}

Result<> Metering::makePrivate(Label label) {
  dependent_.insert(label);
  attachments_.setNeeded(true);
  return meter_->makePrivate(label);
}

void Metering::forget(IfIndex link) {
  static_cast<void>(steerTunnel(link, nullptr));  // forgetting cannot fail
  attachments_.forget(link);
}

bool Metering::countsIn(const model::Index& inSegment) const {
  const auto* row = model_.find<InSegment>(inSegment);
  if (row == nullptr) return true;
  const model::Link* link = facts_.links.find(row->link);
  return !undescribed_.contains(row->packetLabel().value_or(Label{})) &&
         attachments_.seesInput(link != nullptr ? link->index : IfIndex{});
}

bool Metering::countsOut(const model::Index& outSegment) const {
  const auto* row = model_.find<OutSegment>(outSegment);
  const model::Link* link = row != nullptr && row->link ? facts_.links.find(*row->link) : nullptr;
  return link == nullptr || !attachments_.unseenOutput().contains(link->index);
}

bool Metering::counts(const model::XcKey& row) const {
  return countsIn(row.in) && countsOut(row.out);
}

bool Metering::counts(const SegmentId& segment) const {
  if (countsAll()) return true;
  if (!countsAny() || unopened_.contains(segment)) return false;
  if (segment.direction == Direction::in) return countsIn(segment.index);
  const model::XcKeys rows = model_.references().crossConnectsOf(segment);
  const auto isCounted = [&](const model::XcKey& row) { return countsIn(row.in); };
  return countsOut(segment.index) && std::all_of(rows.begin(), rows.end(), isCounted);
}

std::optional<model::SegmentCounters> Metering::read(const SegmentId& segment) const {
  return counts(segment) ? meter_->read(segment) : std::nullopt;
}

std::optional<model::Index> Metering::firstCounted(Direction direction,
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
