#pragma once

#include <variant>

#include "model/rows.h"

namespace agentd::kernel {

/// Owns stats slots: a segment or tunnel instance has counters, and a resource has policers.
using StatsOwner = std::variant<model::SegmentId, model::TunnelKey, model::ResourceIndex>;

}  // namespace agentd::kernel
