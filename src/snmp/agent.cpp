#include "snmp/agent.h"

#include <utility>

#include "net_snmp.h"

namespace agentd::snmp {

Agent::Agent(Session& session, const Doorbell& doorbell, std::function<void()> onEnd)
    : doorbell_(doorbell) {
  thread_ = std::async(std::launch::async, [this, &session, onEnd = std::move(onEnd)] {
    Result<> outcome;
    shielded([&] { outcome = session.run(stopping_); });
    onEnd();
    return outcome;
  });
}

void Agent::askToStop() {
  stopping_ = true;
  doorbell_.ring();
}

Result<> Agent::stop() {
  askToStop();
  return thread_.get();
}

}  // namespace agentd::snmp
