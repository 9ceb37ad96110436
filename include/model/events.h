#pragma once

#include <cstdint>
#include <variant>

#include "model/rows.h"

namespace agentd::model {

/// Adjacent rows of mplsXCTable that all went up, or all went down.
struct StatusRange {
  OperStatus status{};
  XcKey first;
  XcKey last;
};

struct TunnelEvent {
  /// The values are the numbers of the notifications.
  enum class Kind : std::uint8_t { up = 1, down = 2, rerouted = 3, reoptimized = 4 };

  Kind kind{};
  TunnelKey key;
};

/// A P2MP destination went up, or down.
struct DestinationEvent {
  DestinationKey key;
};

struct TunnelInterfaceEvent {
  IfIndex link{};
  bool present = false;
};

/// A link came, went, or changed. After a rename there is one for each name.
struct LinkEvent {
  IfIndex link{};
  LinkName name;
};

/// A change that may cause a notification.
using Event =
    std::variant<StatusRange, TunnelEvent, DestinationEvent, TunnelInterfaceEvent, LinkEvent>;

}  // namespace agentd::model
