#include "snmp/agent.h"

#include <utility>

#include "net_snmp.h"

namespace agentd::snmp {

Agent::Agent(Session& session, const EventFd& wakeup, std::function<void()> onEnd)
    : wakeup_(wakeup) {
  thread_ = std::async(std::launch::async, [this, &session, onEnd = std::move(onEnd)] {
    Result<> outcome;
    runOrAbort([&] { outcome = session.run(stopping_); });
    onEnd();
    return outcome;
  });
}

void Agent::askToStop() {
  stopping_ = true;
  wakeup_.signal();
}

Result<> Agent::stop() {
  askToStop();
  return thread_.get();
}

}  // namespace agentd::snmp
