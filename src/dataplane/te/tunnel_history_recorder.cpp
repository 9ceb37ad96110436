#include "tunnel_history_recorder.h"

#include "base/log.h"
#include "base/text.h"

namespace agentd::dataplane {

using model::OperStatus;
using model::TunnelKey;

void TunnelHistoryRecorder::publish() {
  now_ = model::Clock::now();
  lines_ = 0;
  for (const auto& [tunnel, before] : states_.takeChanged()) {
    notifies_ = !context_.state.isStarting() || !before.instances.empty();
    publish(tunnel, before);
  }
  if (lines_ > kLinesAtOnce) log::warning("and {} more changes to tunnels", lines_ - kLinesAtOnce);
  editor_.store();
}

void TunnelHistoryRecorder::notify(const model::Event& event) const {
  if (notifies_) context_.announce(event);
}

template <class Kept>
bool TunnelHistoryRecorder::advance(const Kept::Key& key, OperStatus status, std::uint32_t lspsUp,
                                    std::uint32_t path, const model::Index& branch) {
  Kept history;
  if (const auto* kept = editor_.model().find<Kept>(key)) {
    history = *kept;
  } else {
    history.born = now_;
    if (status != OperStatus::up) history.status = status;
  }
  const OperStatus before = std::exchange(history.status, status);
  if (before != status) ++history.transitions;
  if (history.lspsUp != lspsUp) {
    history.upBefore = history.upTime(now_);
    history.since = now_;
    history.lspsUp = lspsUp;
  }
  if (status == OperStatus::up && (!history.firstUp || history.path != path)) {
    if (history.firstUp) ++history.pathChanges;
    history.firstUp = history.firstUp.value_or(now_);
    history.onPathSince = now_;
    history.path = path;
  }
  if constexpr (requires { history.branch; }) history.branch = branch;
  editor_.ensure<Kept>(key, history);
  return before != status && before != OperStatus::notPresent && status != OperStatus::notPresent;
}

void TunnelHistoryRecorder::logChange(const std::string& name, const model::PathState* before,
                                      const model::PathState& now) {
  const bool isUp = now.status == OperStatus::up;
  if ((before != nullptr ? before->reason == now.reason : isUp) || !mayLog()) return;
  if (isUp) {
    log::notice("{} is up", name);
  } else {
    log::warning("{} is {}: {}", name, now.status == OperStatus::down ? "down" : "not present",
                 now.reason);
  }
}

void TunnelHistoryRecorder::publish(const model::TunnelId& tunnel, const TunnelReport& before) {
  const TunnelReport& now = states_.reportOn(tunnel);
  publishInstances(tunnel, before, now);
  publishDestinations(before, now);
  publishMove(tunnel, before, now);
  if (before.link == now.link && before.interface.lowerLinks == now.interface.lowerLinks) return;
  if (before.link != IfIndex{} && before.link != now.link)
    context_.announce(model::TunnelInterfaceEvent{before.link, false});
  if (now.link != IfIndex{}) context_.announce(model::TunnelInterfaceEvent{now.link, true});
}

void TunnelHistoryRecorder::publishInstances(const model::TunnelId& tunnel,
                                             const TunnelReport& before, const TunnelReport& now) {
  using Kind = model::TunnelEvent::Kind;
  std::uint32_t lspsUp = 0;
  for (const auto& [instance, report] : now.instances) {
    const TunnelKey key = TunnelKey::of(tunnel, instance);
    const InstanceReport* earlier = lookUp(before.instances, instance);
    const bool isUp = report.state.status == OperStatus::up;
    if (report.lspUp) ++lspsUp;
    logChange(model::nameOf<model::Tunnel>(key), earlier != nullptr ? &earlier->state : nullptr,
              report.state);
    if (advance<model::InstanceHistory>(key, report.state.status, isUp ? 1 : 0, report.digest)) {
      notify(model::TunnelEvent{isUp ? Kind::up : Kind::down, key});
    }
  }
  for (const auto& [instance, report] : before.instances) {
    if (!now.instances.contains(instance))
      editor_.ensure<model::InstanceHistory>(TunnelKey::of(tunnel, instance), std::nullopt);
  }
  if (now.instances.empty()) {
    editor_.ensure<model::TunnelHistory>(tunnel, std::nullopt);
  } else {
    advance<model::TunnelHistory>(tunnel, lspsUp != 0 ? OperStatus::up : OperStatus::down, lspsUp,
                                  0);
  }
}

void TunnelHistoryRecorder::publishDestinations(const TunnelReport& before,
                                                const TunnelReport& now) {
  for (const auto& [key, report] : now.destinations) {
    const auto* earlier = lookUp(before.destinations, key);
    const bool isUp = report.state.status == OperStatus::up;
    logChange(model::nameOf<model::Destination>(key),
              earlier != nullptr ? &earlier->state : nullptr, report.state);
    if (advance<model::DestinationHistory>(key, report.state.status, isUp ? 1 : 0, report.digest,
                                           report.state.branch)) {
      notify(model::DestinationEvent{key});
    }
  }
  for (const auto& [key, report] : before.destinations) {
    if (!now.destinations.contains(key))
      editor_.ensure<model::DestinationHistory>(key, std::nullopt);
  }
}

/// A move away from a failed instance is a reroute. Any other move is a reoptimization.
void TunnelHistoryRecorder::publishMove(const model::TunnelId& tunnel, const TunnelReport& before,
                                        const TunnelReport& now) {
  using Kind = model::TunnelEvent::Kind;
  if (before.carrying.empty() || now.carrying.empty() || before.carrying == now.carrying) return;
  const bool forced =
      std::any_of(before.carrying.begin(), before.carrying.end(), [&](model::Instance instance) {
        const InstanceReport* report = lookUp(now.instances, instance);
        return report == nullptr || !report->lspUp;
      });
  const TunnelKey key = TunnelKey::of(tunnel, now.instances.contains(0) ? 0 : now.carrying.front());
  if (mayLog()) {
    log::notice("{} is {} to instance {}", model::nameOf<model::Tunnel>(key),
                forced ? "rerouted" : "reoptimized", join(now.carrying, " and "));
  }
  notify(model::TunnelEvent{forced ? Kind::rerouted : Kind::reoptimized, key});
}

void TunnelHistoryRecorder::dropOrphans() {
  const model::Model& model = editor_.model();
  editor_.eraseIf<model::InstanceHistory>(
      [&](const auto& key) { return model.find<model::Tunnel>(key) == nullptr; });
  editor_.eraseIf<model::TunnelHistory>(
      [&](const auto& tunnel) { return !model.te().instances.has(tunnel); });
  editor_.eraseIf<model::DestinationHistory>(
      [&](const auto& key) { return model.find<model::Destination>(key) == nullptr; });
  editor_.store();
}

}  // namespace agentd::dataplane
