#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <memory>

#include "snmp/session.h"

namespace agentd::snmp {

/// Runs a Session on a thread of its own, because Net-SNMP blocks on a master that hangs: for
/// seconds in Open, and without limit in connect() and send(). Forwarding must not wait for that.
class Agent {
 public:
  /// `onEnd` is called, on the agent's thread, when the session has ended.
  Agent(std::unique_ptr<Session> session, const Doorbell& doorbell, std::function<void()> onEnd);
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;
  ~Agent() { askToStop(); }

  /// Stops the agent, and returns why it had stopped by itself, if it had. Nothing if it is still
  /// stuck after `patience`: then the process must end without destroying it.
  [[nodiscard]] std::optional<Result<>> stop(std::chrono::milliseconds patience);

 private:
  void askToStop();

  const Doorbell& doorbell_;
  std::atomic<bool> stopping_ = false;
  std::future<Result<>> thread_;
};

}  // namespace agentd::snmp
