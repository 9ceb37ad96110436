#pragma once

#include <atomic>
#include <functional>
#include <future>

#include "snmp/session.h"

namespace agentd::snmp {

/// Runs a Session on its own thread, so that SNMP traffic delays the handling of kernel events only
/// while it holds the lock.
class Agent {
 public:
  /// `onEnd` is called, on the agent's thread, when the session has ended.
  Agent(Session& session, const EventFd& wakeup, std::function<void()> onEnd);
  Agent(const Agent&) = delete;
  Agent& operator=(const Agent&) = delete;
  ~Agent() { askToStop(); }

  /// Stops the agent. If the session had already failed, returns its error.
  [[nodiscard]] Result<> stop();

 private:
  void askToStop();

  const EventFd& wakeup_;
  std::atomic<bool> stopping_ = false;
  std::future<Result<>> thread_;
};

}  // namespace agentd::snmp
