// RowPointers to and from the keys of the rows that they name. A pointer names a row by the
// instance of its first accessible column; one to any other column names nothing.
#pragma once

#include <optional>

#include "model/rows.h"

namespace agentd::model {

/// Whether it leads into the MPLS modules, where only a row of this agent will do.
[[nodiscard]] bool isInternal(const RowPointer& pointer);

[[nodiscard]] std::optional<XcKey> xcKeyOf(const RowPointer& pointer);
[[nodiscard]] std::optional<LabelKey> labelKeyOf(const RowPointer& pointer);
/// From a pointer to a resource or to its CR-LDP part; zero from any other.
[[nodiscard]] ResourceIndex resourceOf(const RowPointer& pointer);
[[nodiscard]] bool namesCrldpResource(const RowPointer& pointer);

[[nodiscard]] RowPointer pointerTo(const LabelKey& key);
/// None for zero.
[[nodiscard]] RowPointer pointerTo(ResourceIndex resource);

}  // namespace agentd::model
