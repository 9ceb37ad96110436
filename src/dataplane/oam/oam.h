// Joins the rows and the State to src/oam/, which makes and answers the packets.
//
//   lsr_view       what the answers must know of this router
//   probe_targets  how an echo request enters a tunnel, a prefix's LSP or a label stack
//   checks         the continuity checks of tunnel instances
//   probes         the rows of mplsAgentdProbeTable, and their results
//
// This subfolder may use all the others.
#pragma once

#include <memory>
#include <optional>

#include "checks.h"
#include "lsr_view.h"
#include "probes.h"

namespace agentd::dataplane {

class Oam final : public Part, public model::ObservedOam {
 public:
  Oam(const Context& context, TunnelChecks& checks, oam::Prober& prober,
      const ProbeTargets::Sources& sources)
      : context_(context),
        prober_(prober),
        datapath_(sources.datapath),
        lsr_(context, sources.tunnels, sources.origins),
        targets_(context.state, lsr_, sources),
        checks_(context, checks, prober, targets_),
        probes_(context, prober, targets_) {}

  /// The stage of the WorkQueue.
  void syncChecks(const model::TunnelId& tunnel) { checks_.sync(tunnel); }

  void start() override { checks_.start(); }
  void onKernelDelta(const KernelDelta& delta) override;
  void onChanges(const model::Changes& changes, WorkQueue& /*queue*/) override {
    probes_.onChanges(changes);
  }
  void onTimer(Clock::time_point now) override;
  Deadline nextDeadline() const override { return probes_.nextDeadline(); }
  void publish() override;

  const oam::Lsr& lsr() const { return lsr_; }
  /// As in Dataplane.
  [[nodiscard]] std::unique_ptr<kernel::ExceptionReader> takeExceptionReader();

  model::ProbeStatus statusOf(model::ProbeIndex probe) const override {
    return probes_.statusOf(probe);
  }
  const model::OrderedMap<model::ProbeResultKey, model::ProbeResult>& results() const override {
    return probes_.results();
  }
  model::CheckStatus checkOf(const model::TunnelKey& key) const override;
  std::optional<model::ExceptionCounts> exceptions() const override;
  bool answersLspPing() const override {
    return context_.state.policy.exceptions.lspPing && datapath_.loaded() != nullptr;
  }
  const model::LinkAddresses& addresses() const override { return lsr_.addresses().byAddress; }

 private:
  const Context& context_;
  oam::Prober& prober_;
  const DatapathSync& datapath_;
  LsrView lsr_;
  ProbeTargets targets_;
  Checks checks_;
  Probes probes_;
  bool hasGivenReader_ = false;
};

}  // namespace agentd::dataplane
