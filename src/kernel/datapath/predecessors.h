// What earlier daemons have left on the links.
#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "base/descriptor.h"
#include "filters.h"

namespace agentd::kernel {

using LinkSide = std::pair<IfIndex, model::Direction>;

struct Predecessors {
  /// The id of one of their programs; zero if there is none.
  std::uint32_t program = 0;
  /// Where the programs are attached, each with its shared tc block, or zero.
  std::vector<std::pair<LinkSide, std::uint32_t>> places;
  /// Descriptors of the tcx programs, by id. Replacing a program needs its descriptor, and getting
  /// that needs CAP_SYS_ADMIN, which the daemon soon gives up.
  std::map<std::uint32_t, Descriptor> onTcx;
};

/// Also removes the programs that came with a link from another network namespace.
[[nodiscard]] Result<Predecessors> findPredecessors(const model::Links& links);

}  // namespace agentd::kernel
