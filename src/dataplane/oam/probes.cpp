#include "probes.h"

namespace agentd::dataplane {
namespace {

using model::ProbeIndex;
using model::ProbeStatus;

constexpr std::chrono::minutes kResultsKept{5};
constexpr std::chrono::milliseconds kStartRetry{50};
constexpr std::chrono::seconds kLongestResolution{10};

}  // namespace

void Probes::onChanges(const model::Changes& changes) {
  for (const auto& [index, change] : changes.of<model::Probe>()) changed_.insert(index);
}

void Probes::onTimer(Clock::time_point now) {
  for (auto& [index, run] : runs_) {
    if (!run.due || *run.due > now) continue;
    run.due.reset();
    due_.insert(index);
  }
}

Deadline Probes::nextDeadline() const {
  Deadline next;
  for (const auto& [index, run] : runs_) next = earlier(next, run.due);
  return next;
}

void Probes::publish() {
  for (const ProbeIndex index : std::exchange(changed_, {})) follow(index);
  if (due_.empty()) return;
  for (const ProbeIndex index : std::exchange(due_, {})) {
    Run& run = runs_.at(index);
    if (run.status.state == ProbeStatus::State::running) {
      tryToStart(run);
    } else {
      editor_.put<model::Probe>(index, std::nullopt);
      follow(index);
    }
  }
  editor_.store();
}

/// Makes the run agree with its row.
void Probes::follow(ProbeIndex index) {
  const auto* row = state_.model.findActive<model::Probe>(index);
  if (const Run* run = lookUp(runs_, index)) {
    if (row != nullptr && *row == run->row) return;  // the SET was undone
    if (run->session) prober_.stop(*run->session);
    results_.erase(results_.lower_bound({index, 0}), results_.upper_bound({index, UINT32_MAX}));
    runs_.erase(index);
    due_.erase(index);
  }
  if (row != nullptr) tryToStart(runs_[index] = {*row, Clock::now()});
}

void Probes::tryToStart(Run& run) {
  const Clock::time_point now = Clock::now();
  const Result<oam::Session> started = targets_.specOf(run.row).and_then(
      [&](oam::ProbeSpec spec) { return prober_.start(std::move(spec)); });
  if (started) {
    run.session = *started;
  } else if (started.error().code == ProbeTargets::kNotYet &&
             now - run.began < kLongestResolution) {
    run.due = now + kStartRetry;
  } else {
    end(run, {ProbeStatus::State::failed, started.error().message}, now);
  }
}

void Probes::end(Run& run, ProbeStatus status, Clock::time_point now) {
  run.status = std::move(status);
  run.session.reset();
  run.due = now + kResultsKept;
}

void Probes::onEvent(oam::SessionEvent event, Clock::time_point now) {
  for (auto& [index, run] : runs_) {
    if (run.session != event.session) continue;
    if (auto* result = std::get_if<model::ProbeResult>(&event.what)) {
      results_[{index, ++run.results}] = std::move(*result);
    } else {
      end(run, std::get<ProbeStatus>(std::move(event.what)), now);
    }
    return;
  }
}

ProbeStatus Probes::statusOf(ProbeIndex index) const {
  if (state_.model.findActive<model::Probe>(index) == nullptr) return {};
  const Run* run = changed_.contains(index) ? nullptr : lookUp(runs_, index);
  return run != nullptr ? run->status : ProbeStatus{ProbeStatus::State::running};
}

}  // namespace agentd::dataplane
