// The scalars that enable notifications. A `notifications` line holds one on without being stored,
// so the manager's own choice returns when the line goes.
#pragma once

#include <cstdint>
#include <string>

#include "model_table.h"

namespace agentd::tables {

[[nodiscard]] bool isOn(const Sources& sources, NotificationSwitch which);

/// Declares the scalar under the table's present entry.
void addNotificationSwitch(Scalars& scalars, const Sources& sources, std::uint32_t number,
                           std::string name, NotificationSwitch which);

}  // namespace agentd::tables
