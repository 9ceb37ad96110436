#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "datapath/datapath_sync.h"
#include "lfib/plan.h"
#include "links/interfaces.h"
#include "links/link_totals.h"
#include "te/admission.h"
#include "te/tunnel_plan.h"

namespace agentd::dataplane {

/// Answers the tables' questions, each from the part of the dataplane that knows.
class Observation final : public model::Observed {
 public:
  struct Parts {
    const Interfaces& interfaces;
    const Admission& admission;
    const Attachments& attachments;
    const DatapathSync& metering;
    const model::ObservedTunnels& tunnels;
    const model::Health& health;
    LinkTotals& linkTotals;
  };

  Observation(const model::Model& model, const Facts& facts, const Parts& parts)
      : model_(model), facts_(facts), parts_(parts) {}

  [[nodiscard]] const model::Links& links() const override { return facts_.links; }

  [[nodiscard]] const model::OrderedMap<IfIndex, model::Interface>& interfaces() const override {
    return parts_.interfaces.rows();
  }

  [[nodiscard]] const model::OrderedMap<IfIndex, model::MplsLink>& mplsLinks() const override {
    return parts_.interfaces.mplsLinks();
  }

  [[nodiscard]] const model::OrderedMap<IfIndex, model::LinkName>& inSegmentLinks() const override {
    return parts_.interfaces.inSegmentLinks();
  }

  [[nodiscard]] model::LabelRange privateLabels() const override {
    return parts_.interfaces.policy().privateLabels;
  }

  [[nodiscard]] std::uint64_t reservedKbps(const model::LinkName& link) const override {
    return parts_.admission.reservedKbps(link);
  }

  [[nodiscard]] const model::ObservedTunnels& tunnels() const override { return parts_.tunnels; }

  [[nodiscard]] model::OperStatus statusOf(const model::XcKey& key) const override {
    return dataplane::statusOf(causeOf(model_, facts_, key));
  }

  [[nodiscard]] std::string reasonOf(const model::XcKey& key) const override {
    return explain(model_, facts_, key, causeOf(model_, facts_, key));
  }

  [[nodiscard]] std::optional<model::LinkCounters> countersOf(IfIndex link) const override {
    return parts_.linkTotals.countersOf(link);
  }

  [[nodiscard]] std::optional<model::Index> firstCounted(
      model::Direction direction, model::Reached<model::Index> reached) const override {
    return parts_.metering.firstCounted(direction, reached);
  }

  [[nodiscard]] std::optional<model::SegmentCounters> countersOf(
      const model::SegmentId& id) const override {
    return parts_.metering.read(id);
  }

  [[nodiscard]] const model::OrderedSet<IfIndex>& uncountedLinks() const override {
    return parts_.attachments.unseenOutput();
  }

  [[nodiscard]] bool countsTunnels() const override { return parts_.metering.countsAny(); }

  [[nodiscard]] std::optional<model::SegmentCounters> countersOf(
      const model::TunnelKey& key) const override {
    if (parts_.metering.countsAll()) return parts_.metering.read(key);
    // Instance 0 counts for all.
    for (const InstancePlan& plan :
         planTunnel(model_, facts_, parts_.interfaces.policy(), key.id())) {
      const auto isCounted = [&](const TunnelBranch& branch) {
        return parts_.metering.counts(branch.key);
      };
      if ((key.instance == 0 || plan.key == key) &&
          !std::all_of(plan.branches.begin(), plan.branches.end(), isCounted))
        return std::nullopt;
    }
    return parts_.metering.read(key);
  }

  [[nodiscard]] std::string reasonOf(IfIndex link) const override {
    return parts_.attachments.reasonOf(link);
  }

  [[nodiscard]] model::Health health() const override {
    return {parts_.health.resynchronisations, parts_.health.repairs,
            parts_.metering.privateLabelDrops()};
  }

 private:
  const model::Model& model_;
  const Facts& facts_;
  Parts parts_;
};

}  // namespace agentd::dataplane
