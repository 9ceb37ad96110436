#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "agent_settings.h"
#include "resolver.h"

namespace agentd::snmp {

/// Keeps Net-SNMP's tables of communities, users and rights equal to the settings. The library
/// then decides on each request.
class AccessControl {
 public:
  explicit AccessControl(Resolver& resolver) : resolver_(resolver) {}

  /// Replaces all that earlier settings granted.
  void apply(const AgentSettings& settings);
  /// Call this when a host name resolves to different addresses.
  void followNames() const;

 private:
  Resolver& resolver_;
  std::vector<Community> communities_;  ///< with the library's security names
  std::map<std::string, std::shared_ptr<const Resolver::Host>> hosts_;
};

}  // namespace agentd::snmp
