#include "snmp/agent.h"

#include "net_snmp.h"

namespace agentd::snmp {

Agent::Agent(std::unique_ptr<Session> session, const Doorbell& doorbell,
             std::function<void()> onEnd)
    : doorbell_(doorbell) {
  thread_ = std::async(std::launch::async,
                       [this, session = std::move(session), onEnd = std::move(onEnd)]() mutable {
                         Result<> outcome;
                         shielded([&] {
                           outcome = session->run(stopping_);
                           session.reset();  // here, since taking leave of the master may block too
                         });
                         onEnd();
                         return outcome;
                       });
}

void Agent::askToStop() {
  stopping_ = true;
  doorbell_.ring();
}

std::optional<Result<>> Agent::stop(std::chrono::milliseconds patience) {
  askToStop();
  if (thread_.wait_for(patience) != std::future_status::ready) return std::nullopt;
  return thread_.get();
}

}  // namespace agentd::snmp
