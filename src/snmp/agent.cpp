#include "snmp/agent.h"

#include "master_session.h"

namespace agentd::snmp {

Agent::Agent(Services services, std::string socket, std::function<void()> onEnd)
    : services_(services) {
  thread_ =
      std::async(std::launch::async, [this, socket = std::move(socket), onEnd = std::move(onEnd)] {
        Result<> outcome;
        shielded([&] { outcome = MasterSession(services_, socket).run(stopping_); });
        onEnd();
        return outcome;
      });
}

void Agent::askToStop() {
  stopping_ = true;
  services_.outbox.doorbell().ring();
}

std::optional<Result<>> Agent::stop(std::chrono::milliseconds patience) {
  askToStop();
  if (thread_.wait_for(patience) != std::future_status::ready) return std::nullopt;
  return thread_.get();
}

}  // namespace agentd::snmp
