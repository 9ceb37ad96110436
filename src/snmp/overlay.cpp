#include "snmp/overlay.h"

namespace agentd::snmp {

void Overlay::show(OidView instance, bool shown) {
  Name name(instance.begin(), instance.end());
  if (shown == registered_.contains(name)) {
    pending_.erase(name);
    return;
  }
  if (pending_.empty()) wakeup_.signal();
  pending_[std::move(name)] = shown;
}

std::optional<Overlay::Change> Overlay::take() {
  if (pending_.empty()) return std::nullopt;
  auto next = pending_.extract(pending_.begin());
  Change change{join(next.key(), {}), next.mapped()};
  if (change.shown) {
    registered_.insert(std::move(next.key()));
  } else {
    registered_.erase(next.key());
  }
  return change;
}

void Overlay::disconnected() {
  for (const Name& name : std::exchange(registered_, {})) {
    const bool wasToGo = pending_.erase(name) != 0;
    if (!wasToGo) pending_[name] = true;
  }
}

}  // namespace agentd::snmp
