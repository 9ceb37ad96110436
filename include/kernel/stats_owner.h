#pragma once

#include <variant>

#include "model/rows.h"

namespace agentd::kernel {

/// What has counters: a segment or a tunnel instance. Or a resource, for all of its policers.
using StatsOwner = std::variant<model::SegmentId, model::TunnelKey, model::ResourceIndex>;

}  // namespace agentd::kernel
