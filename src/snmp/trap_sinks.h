#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "agent_settings.h"
#include "net_snmp.h"
#include "resolver.h"
#include "waits.h"

namespace agentd::snmp {

/// Sends each notification of a standalone agent to its sinks, the library's own included. Net-SNMP
/// codes the messages, but has no say in the sockets: it would block on them, and never reopen one.
/// A sink that is away keeps its latest notifications, and delays neither requests nor other sinks.
class TrapSinks {
 public:
  explicit TrapSinks(Resolver& resolver);
  TrapSinks(const TrapSinks&) = delete;
  TrapSinks& operator=(const TrapSinks&) = delete;
  ~TrapSinks();

  /// A sink that has not changed keeps its connection and what waits for it.
  void apply(const AgentSettings& settings);
  /// Returns how many notifications some sink has lost since the last call.
  [[nodiscard]] size_t tend(Waits& waits);
  /// Call this when the address of a host name has changed.
  void followNames() const;

 private:
  class Sink;

  static int offer(int major, int minor, void* pdu, void* sinks);

  Resolver& resolver_;
  std::vector<std::unique_ptr<Sink>> sinks_;
  std::shared_ptr<const Resolver::Host> v1Agent_;
};

}  // namespace agentd::snmp
