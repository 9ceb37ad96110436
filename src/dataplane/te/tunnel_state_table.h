#pragma once

#include <cstdint>
#include <map>
#include <utility>

#include "path_lists.h"
#include "tunnel_report.h"

namespace agentd::dataplane {

/// The latest report on each tunnel, as the tables show it.
class TunnelStateTable final : public model::ObservedTunnels {
 public:
  /// The tunnels with a new report since takeChanged(), each with the report that it had then.
  using Changed = std::map<model::TunnelId, TunnelReport>;

  void record(const model::TunnelId& tunnel, TunnelReport report);
  const TunnelReport& reportOn(const model::TunnelId& tunnel) const;
  [[nodiscard]] Changed takeChanged() { return std::exchange(changed_, {}); }

  const model::InstanceState& stateOf(const model::TunnelKey& key) const override;
  const model::DestinationState& stateOf(const model::DestinationKey& key) const override;
  model::TunnelTotals totals() const override { return totals_; }
  const model::OrderedMap<IfIndex, model::TunnelInterface>& interfaces() const override {
    return interfaces_;
  }
  const model::OrderedSet<model::BranchKey>& branches() const override { return branches_; }
  const model::OrderedMap<std::uint32_t, model::Path>& computedLists() const override {
    return computed_.lists();
  }
  const model::OrderedMap<std::uint32_t, model::Path>& actualLists() const override {
    return actual_.lists();
  }

 private:
  void numberPaths(TunnelReport& report);
  void releasePaths(const TunnelReport& report);
  void updateIndexes(const TunnelReport& report, bool present);

  std::map<model::TunnelId, TunnelReport> reports_;
  Changed changed_;
  model::TunnelTotals totals_;
  model::OrderedMap<IfIndex, model::TunnelInterface> interfaces_;
  model::OrderedSet<model::BranchKey> branches_;
  PathLists computed_;
  PathLists actual_;
};

}  // namespace agentd::dataplane
