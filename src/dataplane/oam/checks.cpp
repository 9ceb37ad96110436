#include "checks.h"

#include "base/log.h"

namespace agentd::dataplane {

using model::CheckStatus;
using model::TunnelKey;

void Checks::start() {
  for (const auto& [key, row] : context_.state.model.table<model::FailedCheck>()) {
    setStatus(key, CheckStatus{CheckStatus::State::failing, row.reason});
    context_.background.add(WorkQueue::SyncChecks{key.id()});
  }
}

void Checks::sync(const model::TunnelId& tunnel) {
  const Instances instances = planTunnel(context_.state, tunnel);
  const auto* whole = context_.state.model.find<model::Tunnel>(TunnelKey::of(tunnel, 0));
  model::OrderedSet<model::Instance> wanted;
  for (const InstancePlan& instance : instances) {
    const std::uint32_t own = instance.row->checkMs;
    const std::uint32_t interval = own == 0 && whole != nullptr ? whole->checkMs : own;
    if (interval == 0 || !instance.startsHere()) continue;
    wanted.insert(instance.key.instance);
    run(instance, interval);
  }
  for (const model::Instance instance : checked_.of(tunnel)) {
    if (wanted.contains(instance)) continue;
    pause(TunnelKey::of(tunnel, instance));
    setStatus(TunnelKey::of(tunnel, instance), std::nullopt);
  }
}

void Checks::run(const InstancePlan& instance, std::uint32_t intervalMs) {
  const TunnelKey& key = instance.key;
  // A SET that removed the check has been undone.
  if (const auto* failed = context_.state.model.find<model::FailedCheck>(key);
      failed != nullptr && !statuses_.contains(key))
    setStatus(key, CheckStatus{CheckStatus::State::failing, failed->reason});
  const Result<oam::Session> session =
      targets_.targetOf(instance, {}).and_then([&](oam::Target target) -> Result<oam::Session> {
        const size_t replies = ProbeTargets::isTree(instance) ? 1 : target.exits.size();
        const oam::CheckSpec spec{std::move(target), std::chrono::milliseconds(intervalMs),
                                  replies};
        if (const Running* present = lookUp(running_, key);
            present != nullptr && present->spec == spec)
          return present->session;
        pause(key);
        return prober_.start(oam::CheckSpec{spec.target, spec.interval, replies, isFailing(key)})
            .transform([&](oam::Session started) {
              running_[key] = {started, spec};
              sessions_[started] = key;
              if (!isFailing(key))
                setStatus(key, CheckStatus{CheckStatus::State::waiting, "no reply has come yet"});
              return started;
            });
      });
  if (session) return;
  pause(key);
  if (isFailing(key)) return;
  const CheckStatus status{CheckStatus::State::waiting, session.error().message};
  const CheckStatus* before = lookUp(statuses_, key);
  // An instance that is down has its own line.
  const int code = session.error().code;
  if (code != ProbeTargets::kNotYet && code != ProbeTargets::kIsDown &&
      (before == nullptr || *before != status))
    log::warning("tunnel {} is not checked: {}", key.text(), status.reason);
  setStatus(key, status);
}

void Checks::pause(const TunnelKey& key) {
  const auto node = running_.extract(key);
  if (!node) return;
  prober_.stop(node.mapped().session);
  sessions_.erase(node.mapped().session);
}

void Checks::followAddresses() {
  if (statuses_.empty()) return;
  const std::uint64_t version = context_.kernel.addresses().version;
  if (std::exchange(addresses_, version) == version) return;
  for (const auto& [tunnel, instance] : checked_.pairs())
    context_.background.add(WorkQueue::SyncChecks{tunnel});
}

void Checks::onStatus(oam::Session session, const CheckStatus& status) {
  if (const TunnelKey* key = lookUp(sessions_, session)) setStatus(*key, status);
}

bool Checks::isFailing(const TunnelKey& key) const {
  const CheckStatus* status = lookUp(statuses_, key);
  return status != nullptr && status->state == CheckStatus::State::failing;
}

void Checks::setStatus(const TunnelKey& key, const std::optional<CheckStatus>& status) {
  const bool wasFailing = isFailing(key);
  checked_.keep(key.id(), key.instance, status.has_value());
  if (status) {
    statuses_[key] = *status;
  } else {
    statuses_.erase(key);
  }
  if (!wasFailing && !isFailing(key)) return;
  unstored_.insert(key);
  context_.background.add(key.id());
}

void Checks::publish() {
  if (unstored_.empty()) return;
  for (const TunnelKey& key : std::exchange(unstored_, {})) {
    editor_.ensure<model::FailedCheck>(
        key, isFailing(key) ? std::optional(model::FailedCheck{statuses_.at(key).reason})
                            : std::nullopt);
  }
  editor_.store();
}

}  // namespace agentd::dataplane
