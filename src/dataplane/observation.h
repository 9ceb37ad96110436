#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "ftn/ftn_view.h"
#include "links/links.h"
#include "links/next_hops.h"
#include "te/te.h"

namespace agentd::dataplane {

/// Answers the questions of the MIB tables, each from the part that knows.
class Observation final : public model::Observed {
 public:
  Observation(const State& state, DatapathSync& datapath, Links& links, const Lfib& lfib, Te& te,
              const FtnView& ftn, const NextHops& nextHops, const model::ObservedOam& oam)
      : state_(state),
        attachments_(datapath.attachments()),
        counters_(datapath.counters()),
        interfaces_(links.interfaces()),
        statistics_(links.statistics()),
        lfib_(lfib),
        te_(te),
        ftn_(ftn),
        nextHops_(nextHops),
        oam_(oam) {}

  const model::Links& links() const override { return state_.kernel.links; }
  const model::OrderedMap<IfIndex, model::Interface>& interfaces() const override {
    return interfaces_.rows();
  }
  const model::OrderedMap<IfIndex, model::MplsLink>& mplsLinks() const override {
    return interfaces_.mplsLinks();
  }
  const model::OrderedMap<IfIndex, model::LinkName>& inSegmentLinks() const override {
    return interfaces_.inSegmentLinks();
  }
  model::LabelRange privateLabels() const override { return state_.policy.privateLabels; }
  std::uint64_t reservedKbps(const model::LinkName& link) const override {
    return te_.admission().reservedKbps(link);
  }
  const model::ObservedTunnels& tunnels() const override { return te_.states(); }

  const model::ObservedFtn& ftn() const override { return ftn_; }
  const model::ObservedOam& oam() const override { return oam_; }

  model::OperStatus statusOf(const model::XcKey& key) const override {
    return dataplane::statusOf(dataplane::reasonOf(state_, key));
  }
  std::string reasonOf(const model::XcKey& key) const override {
    return explain(state_, key, dataplane::reasonOf(state_, key));
  }
  std::string reasonOf(IfIndex link) const override { return attachments_.reasonOf(link); }

  std::optional<model::LinkCounters> countersOf(IfIndex link) const override {
    return statistics_.countersOf(link);
  }
  std::optional<model::Index> firstCounted(model::Direction direction,
                                           model::Reached<model::Index> reached) const override {
    return counters_.firstCounted(direction, reached);
  }
  std::optional<model::SegmentCounters> countersOf(const model::SegmentId& id) const override {
    if (id.direction == model::Direction::out) nextHops_.countLost(id.index);
    return counters_.read(id);
  }
  const model::OrderedSet<IfIndex>& uncountedLinks() const override {
    return attachments_.unseenOutput();
  }
  bool countsAny() const override { return counters_.countsAny(); }

  /// A tunnel instance has counters only if all of its rows are counted. Instance 0 has the sum of
  /// all instances, and so needs the rows of all.
  std::optional<model::SegmentCounters> countersOf(const model::TunnelKey& key) const override {
    for (const model::Instance instance : state_.model.te().instances.of(key.id())) {
      const auto* row = state_.model.find<model::Tunnel>(model::TunnelKey::of(key.id(), instance));
      if (const auto xc = model::xcKeyOf(row->xcPointer)) nextHops_.countLost(xc->out);
    }
    if (counters_.countsAll()) return counters_.readUnchecked(key);
    const auto isCounted = [&](const TunnelBranch& branch) { return counters_.counts(branch.key); };
    for (const InstancePlan& plan : planTunnel(state_, key.id())) {
      if ((key.instance == 0 || plan.key == key) &&
          !std::all_of(plan.branches.begin(), plan.branches.end(), isCounted))
        return std::nullopt;
    }
    return counters_.readUnchecked(key);
  }

  std::optional<model::SegmentCounters> countersOf(const model::FtnMappingKey& key) const override {
    return ftn_.countersOf(key);
  }

  model::Health health() const override {
    return {state_.kernel.resyncs,
            attachments_.repairs() + lfib_.repairs() + te_.links().repairs() + ftn_.repairs(),
            counters_.privateLabelDrops()};
  }

 private:
  const State& state_;
  const Attachments& attachments_;
  const Counters& counters_;
  const Interfaces& interfaces_;
  LinkStatistics& statistics_;
  const Lfib& lfib_;
  Te& te_;
  const FtnView& ftn_;
  const NextHops& nextHops_;
  const model::ObservedOam& oam_;
};

}  // namespace agentd::dataplane
