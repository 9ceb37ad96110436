#include "tunnel_state_table.h"

namespace agentd::dataplane {
namespace {

void forEachPath(auto& report, auto visit) {
  for (auto& [instance, path] : report.instances) visit(path);
  for (auto& [destination, path] : report.destinations) visit(path);
}

template <class State>
const State& stateIn(const auto& reports, const auto& key) {
  static const State unknown;
  const auto* report = lookUp(reports, key);
  return report != nullptr ? report->state : unknown;
}

}  // namespace

void TunnelStateTable::record(const model::TunnelId& tunnel, TunnelReport report) {
  TunnelReport before = std::move(reports_[tunnel]);
  numberPaths(report);  // first, so that a path which stays keeps its number
  releasePaths(before);
  updateIndexes(before, false);
  updateIndexes(report, true);
  changed_.try_emplace(tunnel, std::move(before));
  if (report.instances.empty() && report.destinations.empty()) {
    reports_.erase(tunnel);
  } else {
    reports_[tunnel] = std::move(report);
  }
}

void TunnelStateTable::numberPaths(TunnelReport& report) {
  forEachPath(report, [&](auto& path) {
    path.state.computedList = computed_.acquire(path.computed);
    path.state.actualList = actual_.acquire(path.actual);
  });
}

void TunnelStateTable::releasePaths(const TunnelReport& report) {
  forEachPath(report, [&](const auto& path) {
    computed_.release(path.computed);
    actual_.release(path.actual);
  });
}

void TunnelStateTable::updateIndexes(const TunnelReport& report, bool present) {
  const auto count = [&](size_t& total, bool counts) {
    if (counts) total = present ? total + 1 : total - 1;
  };
  for (const auto& [instance, row] : report.instances) {
    const bool isUp = row.state.status == model::OperStatus::up;
    count(totals_.up, isUp);
    count(totals_.activeTrees, row.isActiveTree);
    count(totals_.treesUp, row.isActiveTree && isUp);
  }
  if (present) {
    branches_.insert(report.branches.begin(), report.branches.end());
    if (report.link != IfIndex{}) interfaces_[report.link] = report.interface;
  } else {
    for (const model::BranchKey& branch : report.branches) branches_.erase(branch);
    interfaces_.erase(report.link);
  }
}

const TunnelReport& TunnelStateTable::reportOn(const model::TunnelId& tunnel) const {
  static const TunnelReport none;
  const TunnelReport* report = lookUp(reports_, tunnel);
  return report != nullptr ? *report : none;
}

const model::InstanceState& TunnelStateTable::stateOf(const model::TunnelKey& key) const {
  return stateIn<model::InstanceState>(reportOn(key.id()).instances, key.instance);
}

const model::DestinationState& TunnelStateTable::stateOf(const model::DestinationKey& key) const {
  return stateIn<model::DestinationState>(reportOn(key.tunnel.id()).destinations, key);
}

}  // namespace agentd::dataplane
