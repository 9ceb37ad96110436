#pragma once

#include <cstdint>
#include <optional>

#include "probe_targets.h"

namespace agentd::dataplane {

/// Runs each probe whose row has become active, keeps its results, and removes the row five minutes
/// after the end. Nothing is sent for a SET that may still be undone.
class Probes {
 public:
  Probes(const Context& context, oam::Prober& prober, const ProbeTargets& targets)
      : state_(context.state), prober_(prober), targets_(targets), editor_(context) {}

  void onChanges(const model::Changes& changes);
  void onEvent(oam::SessionEvent event, Clock::time_point now);
  void onTimer(Clock::time_point now);
  Deadline nextDeadline() const;
  void publish();

  model::ProbeStatus statusOf(model::ProbeIndex index) const;
  const model::OrderedMap<model::ProbeResultKey, model::ProbeResult>& results() const {
    return results_;
  }

 private:
  struct Run {
    model::Probe row;
    Clock::time_point began;
    model::ProbeStatus status{model::ProbeStatus::State::running};
    std::optional<oam::Session> session{};
    std::uint32_t results = 0;
    Deadline due{};  ///< to try again to start it or, after its end, to remove it
  };

  void follow(model::ProbeIndex index);
  void tryToStart(Run& run);
  static void end(Run& run, model::ProbeStatus status, Clock::time_point now);

  const State& state_;
  oam::Prober& prober_;
  const ProbeTargets& targets_;
  PersistingEditor editor_;
  model::OrderedMap<model::ProbeIndex, Run> runs_;
  model::OrderedMap<model::ProbeResultKey, model::ProbeResult> results_;
  model::OrderedSet<model::ProbeIndex> changed_;
  model::OrderedSet<model::ProbeIndex> due_;
};

}  // namespace agentd::dataplane
