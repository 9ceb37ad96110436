#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "base/threads.h"
#include "snmp/value.h"

namespace agentd::snmp {

/// Instances of the Mib that extend or override one of Net-SNMP's own tables. Each needs its own
/// registration, which only the agent's thread can make. This class queues that work.
class Overlay {
 public:
  struct Change {
    Oid instance;
    bool shown = false;
  };

  explicit Overlay(const EventFd& wakeup) : wakeup_(wakeup) {}

  void show(OidView instance, bool shown);
  /// The next instance to register, or to withdraw.
  [[nodiscard]] std::optional<Change> take();
  /// Call this when the master disconnects. All instances are then queued for registration again.
  void disconnected();

 private:
  using Name = std::vector<std::uint32_t>;  // a third the size of an Oid, and there may be many

  const EventFd& wakeup_;
  std::map<Name, bool> pending_;
  std::set<Name> registered_;
};

}  // namespace agentd::snmp
