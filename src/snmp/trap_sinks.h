#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "agent_settings.h"
#include "net_snmp.h"
#include "resolver.h"
#include "waits.h"

namespace agentd::snmp {

/// Sends a standalone agent's notifications, including Net-SNMP's own, to its sinks. Net-SNMP
/// encodes them but does not own the sockets: it would block on them and never reopen one. An
/// unreachable sink queues its latest notifications, and delays neither requests nor other sinks.
class TrapSinks {
 public:
  explicit TrapSinks(Resolver& resolver);
  TrapSinks(const TrapSinks&) = delete;
  TrapSinks& operator=(const TrapSinks&) = delete;
  ~TrapSinks();

  /// A sink whose settings are unchanged keeps its connection and its queue.
  void apply(const AgentSettings& settings);
  /// Returns how many notifications the sinks have lost in total since the last call.
  [[nodiscard]] size_t update(Waits& waits);
  /// Call this when a host name resolves to different addresses.
  void followNames() const;

 private:
  class Sink;

  static int offer(int major, int minor, void* pdu, void* sinks);

  Resolver& resolver_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::shared_ptr<const Resolver::Host> v1Agent_;
};

}  // namespace agentd::snmp
