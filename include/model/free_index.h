// The values of the IndexNext objects. Each is neither a row's index nor one that a cross-connect
// or a tunnel already names. None (0x00, or zero) means that no row can be created.
#pragma once

#include <cstddef>
#include <cstdint>

#include "model/rules.h"

namespace agentd::model {

[[nodiscard]] Index freeInSegmentIndex(const Model& model);
[[nodiscard]] Index freeOutSegmentIndex(const Model& model);
[[nodiscard]] Index freeXcIndex(const Model& model);
[[nodiscard]] Index freeStackIndex(const Model& model);

[[nodiscard]] std::uint32_t freeFtnIndex(const Model& model, size_t maxRows = kMaxRows);
[[nodiscard]] std::uint32_t freeProbeIndex(const Model& model);

/// One more than the greatest number in use or, once `last` has been taken, the first gap.
[[nodiscard]] std::uint32_t freeNumber(const RefCounts<std::uint32_t>& used, std::uint32_t last);

}  // namespace agentd::model
