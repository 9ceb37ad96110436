#pragma once

#include <cstdint>

#include "kernel/kernel.h"
#include "netlink.h"

namespace agentd::kernel {

/// Combines what link messages, MPLS netconf messages and ethtool each report about a link.
class LinkWatch {
 public:
  /// `socket` serves for dumps and ioctls.
  explicit LinkWatch(Socket& socket) : socket_(socket) {}

  /// Ignores messages that are not about links or their MPLS settings.
  void handle(const Message& message, Observer& observer);
  [[nodiscard]] Result<> readAll(Observer& observer);

  bool hasMpls() const { return settings_.contains(model::kLoopback); }
  const model::OrderedMap<IfIndex, model::Link>& links() const { return links_; }

 private:
  void update(model::Link link, Observer& observer);
  void refreshSpeed(IfIndex index, Observer& observer);
  [[nodiscard]] Result<> dump(std::uint16_t type, const auto& header, MessageHandler handle);

  Socket& socket_;
  model::OrderedMap<IfIndex, model::Link> links_;
  /// Whether each link accepts labels. A new link's settings are announced before the link is.
  model::OrderedMap<IfIndex, bool> settings_;
};

}  // namespace agentd::kernel
