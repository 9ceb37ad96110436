#pragma once

#include <map>
#include <optional>

#include "base/threads.h"
#include "snmp/value.h"

namespace agentd::snmp {

/// Instances of the Mib that lie inside a table of the master's, and add to it or override it. Each
/// has to be registered by itself, which only the agent's thread can do; this is its list of work.
class Overlay {
 public:
  struct Change {
    Oid instance;
    bool shown = false;
  };

  explicit Overlay(const Doorbell& doorbell) : doorbell_(doorbell) {}

  void show(Oid instance, bool shown) {
    if (pending_.empty()) doorbell_.ring();
    pending_[std::move(instance)] = shown;
  }

  [[nodiscard]] std::optional<Change> take() {
    if (pending_.empty()) return std::nullopt;
    auto next = pending_.extract(pending_.begin());
    return Change{std::move(next.key()), next.mapped()};
  }

 private:
  const Doorbell& doorbell_;
  std::map<Oid, bool> pending_;
};

}  // namespace agentd::snmp
