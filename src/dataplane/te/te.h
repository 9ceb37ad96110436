// Traffic engineering. A tunnel, with all of its instances, passes these stages of the WorkQueue:
//
//   reserve   it asks for bandwidth on its links                    tunnel_plan
//   admit     each link's bandwidth is shared out                   admission
//   resolve   it decides which of its rows may forward              tunnel_plan, p2mp_resolver
//   activate  it selects the instances that carry traffic,          protection
//             programs the head end for them,                       head_end
//             and reports the result                                tunnel_report
//
// A failover is thus decided in protection.cpp. A head end is activated as soon as it is resolved.
// This subfolder may use all the others but ftn/ and oam/.
#pragma once

#include <vector>

#include "head_end.h"
#include "lfib/lfib.h"
#include "p2mp_resolver.h"
#include "tunnel_history_recorder.h"

namespace agentd::dataplane {

class Te final : public Part {
 public:
  Te(const Context& context, Unadmitted& unadmitted, TunnelBindings& bindings,
     TunnelEntrances& entrances, Ownership& ownership, EntryWriter& entries, Interfaces& interfaces,
     PrivateRoutes& privateRoutes)
      : context_(context),
        bindings_(bindings),
        entrances_(entrances),
        admission_(context, unadmitted),
        resolver_(context, states_),
        links_(context, ownership),
        headEnd_(state_, links_, entries, interfaces, privateRoutes) {}

  void reserve(const model::TunnelId& tunnel, WorkQueue& queue);
  void reserve(const model::Index& outSegment, WorkQueue& queue);
  void admit(WorkQueue& queue);
  /// These two fail only for a refusal of a private route that is new.
  [[nodiscard]] Result<> resolve(const model::TunnelId& tunnel, WorkQueue& queue);
  [[nodiscard]] Result<> activate(const model::TunnelId& tunnel, WorkQueue& queue);

  // dependencies.cpp has these, which find the tunnels that a change affects.
  void onPolicy() override;
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& queue) override;
  void onSegment(const model::SegmentId& segment, WorkQueue& queue) override;
  void onNextHop(const model::Link& link) override;
  void onRow(const model::XcKey& row, WorkQueue& queue) const;
  void onEverything(WorkQueue& queue) override;

  void start() override;
  void onTimer(Clock::time_point now) override { resolver_.onTimer(now); }
  Deadline nextDeadline() const override { return resolver_.nextDeadline(); }
  bool hasFailures() const override { return !headEnd_.failed().empty(); }
  void retry() override;
  void publish() override;
  void onIdle() override { links_.queueDeferred(); }

  [[nodiscard]] TunnelLinks& links() { return links_; }
  const Admission& admission() const { return admission_; }
  const TunnelStateTable& states() const { return states_; }

 private:
  /// The outgoing rows and links that a tunnel had when it last reserved bandwidth.
  struct Footprint {
    model::XcKeys rows;
    std::vector<model::LinkName> links;
  };

  void setFootprint(const model::TunnelId& tunnel, Footprint now, WorkQueue& queue);
  void bindRows(const model::TunnelId& tunnel, const Instances& instances, WorkQueue& queue);
  [[nodiscard]] Result<> activate(const model::TunnelId& tunnel, const Instances& instances,
                                  const std::vector<Leaf>& leaves, WorkQueue& queue);
  void onLink(const model::Link& link);
  void onTunnelChanges(const model::Changes& changes, WorkQueue& queue) const;

  const Context& context_;
  const State& state_ = context_.state;
  TunnelBindings& bindings_;
  TunnelEntrances& entrances_;
  Admission admission_;
  TunnelStateTable states_;
  TunnelHistoryRecorder history_{context_, states_};
  P2mpResolver resolver_;
  TunnelLinks links_;
  HeadEnd headEnd_;
  model::OrderedMap<model::TunnelId, Footprint> footprints_;
  model::Relation<model::XcKey, model::TunnelId> onRows_;
  model::Relation<model::LinkName, model::TunnelId> onLinks_;
  model::Relation<model::TunnelId, model::XcKey> boundRows_;
};

}  // namespace agentd::dataplane
