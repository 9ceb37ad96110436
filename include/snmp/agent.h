#pragma once

#include <atomic>
#include <functional>
#include <future>

#include "snmp/session.h"

namespace agentd::snmp {

/// Runs a Session on a thread of its own, so that no request or answer delays the work on the
/// kernel's events for longer than it holds the lock.
class Agent {
 public:
  /// `onEnd` is called, on the agent's thread, when the session has ended.
  Agent(Session& session, const EventFd& wakeup, std::function<void()> onEnd);
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;
  ~Agent() { askToStop(); }

  /// Stops the agent, and returns why it had stopped by itself, if it had.
  [[nodiscard]] Result<> stop();

 private:
  void askToStop();

  const EventFd& wakeup_;
  std::atomic<bool> stopping_ = false;
  std::future<Result<>> thread_;
};

}  // namespace agentd::snmp
