#include "oam.h"

#include "base/log.h"

namespace agentd::dataplane {

void Oam::onKernelDelta(const KernelDelta& delta) {
  // An address comes and goes with its local route.
  if (delta.ip.anyRoute) checks_.followAddresses();
}

void Oam::onTimer(Clock::time_point now) {
  for (oam::SessionEvent& event : prober_.takeEvents()) {
    if (const auto* status = std::get_if<model::CheckStatus>(&event.what)) {
      checks_.onStatus(event.session, *status);
    } else {
      probes_.onEvent(std::move(event), now);
    }
  }
  probes_.onTimer(now);
}

void Oam::publish() {
  checks_.publish();
  probes_.publish();
}

std::unique_ptr<kernel::ExceptionReader> Oam::takeExceptionReader() {
  if (datapath_.loaded() == nullptr || !context_.state.policy.exceptions.copiesAny() ||
      std::exchange(hasGivenReader_, true))
    return nullptr;
  auto reader = datapath_.loaded()->readExceptions();
  if (reader) return std::move(*reader);
  log::error("no ICMP error or echo reply is sent until a restart: {}", reader.error().message);
  return nullptr;
}

model::CheckStatus Oam::checkOf(const model::TunnelKey& key) const {
  const model::CheckStatus* status = lookUp(context_.state.checks, key);
  return status != nullptr ? *status : model::CheckStatus{};
}

std::optional<model::ExceptionCounts> Oam::exceptions() const {
  if (datapath_.loaded() == nullptr) return std::nullopt;
  return datapath_.loaded()->exceptionCounts();
}

}  // namespace agentd::dataplane
