// RowPointers to and from the keys of the rows that they name. A pointer names a row by the
// instance of its first accessible column; one to any other column names nothing.
#pragma once

#include <optional>

#include "model/rows.h"

namespace agentd::model {

/// Whether it points into the MPLS modules, where it must name a row of this agent.
[[nodiscard]] bool isInternal(const RowPointer& pointer);

[[nodiscard]] std::optional<XcKey> xcKeyOf(const RowPointer& pointer);
[[nodiscard]] std::optional<TunnelKey> tunnelKeyOf(const RowPointer& pointer);
[[nodiscard]] std::optional<LabelKey> labelKeyOf(const RowPointer& pointer);
/// The resource that a pointer names, directly or by its CR-LDP row; zero for any other pointer.
[[nodiscard]] ResourceIndex resourceOf(const RowPointer& pointer);
[[nodiscard]] bool namesCrldpResource(const RowPointer& pointer);

[[nodiscard]] RowPointer pointerTo(const XcKey& key);
[[nodiscard]] RowPointer pointerTo(const TunnelKey& key);
[[nodiscard]] RowPointer pointerTo(const LabelKey& key);
/// Returns zeroDotZero for resource zero.
[[nodiscard]] RowPointer pointerTo(ResourceIndex resource);

}  // namespace agentd::model
