// The values of the IndexNext objects. Each is found in O(log n), and is neither a row's index nor
// one that a cross-connect already names. None (0x00) means that no row can be created.
#pragma once

#include "model/model.h"

namespace agentd::model {

[[nodiscard]] Index freeInSegmentIndex(const Model& model);
[[nodiscard]] Index freeOutSegmentIndex(const Model& model);
[[nodiscard]] Index freeXcIndex(const Model& model);
[[nodiscard]] Index freeStackIndex(const Model& model);

}  // namespace agentd::model
