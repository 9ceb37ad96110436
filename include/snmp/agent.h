#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <string>

#include "base/result.h"
#include "base/threads.h"
#include "snmp/mib.h"
#include "snmp/outbox.h"
#include "snmp/overlay.h"
#include "snmp/set_processor.h"
#include "snmp/uptime.h"

namespace agentd::snmp {

/// What the agent works on. It touches the others only while it holds `lock`.
struct Services {
  FairLock& lock;
  const Mib& mib;
  SetProcessor& sets;
  Outbox& outbox;
  Overlay& overlay;
  Uptime& uptime;
};

/// The AgentX subagent. Net-SNMP's state is global, so a process has at most one.
///
/// It has a thread of its own because Net-SNMP blocks on a master that hangs: for seconds in Open
/// and Register, and without limit in connect() and send(). Forwarding must not wait for that.
class Agent {
 public:
  /// `socket` is as for snmpd's -x; empty for the default. `onEnd` is called, on the agent's
  /// thread, when the agent has stopped.
  Agent(Services services, std::string socket, std::function<void()> onEnd);
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;
  ~Agent() { askToStop(); }

  /// Stops the agent, and returns why it had stopped by itself, if it had. Nothing if it is still
  /// stuck after `patience`: then the process must end without destroying it.
  [[nodiscard]] std::optional<Result<>> stop(std::chrono::milliseconds patience);

 private:
  void askToStop();

  Services services_;
  std::atomic<bool> stopping_ = false;
  std::future<Result<>> thread_;
};

}  // namespace agentd::snmp
