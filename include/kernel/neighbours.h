// The kernel's ARP and ND tables, and this router's own addresses.
#pragma once

#include <chrono>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/result.h"
#include "model/links.h"
#include "model/oam_rows.h"
#include "model/ordered.h"

namespace agentd::kernel {

struct NeighbourEntry {
  enum class State : std::uint8_t {
    absent,
    fixed,      ///< it is static, or another program vouches for it
    reachable,  ///< it has answered lately
    stale,      ///< its link-layer address is known, but it has not answered lately
    asking,     ///< the kernel waits for its answer
    failed,
  };

  State state = State::absent;
  model::Address linkLayer{};
  std::chrono::milliseconds sinceAnswer{};
  bool isManaged = false;  ///< another program keeps it resolved, and a request would end that
};

class Neighbours {
 public:
  using Events = std::vector<std::pair<model::Neighbour, NeighbourEntry>>;

  Neighbours() = default;
  Neighbours(const Neighbours&) = delete;
  Neighbours& operator=(const Neighbours&) = delete;
  virtual ~Neighbours() = default;

  [[nodiscard]] virtual Result<NeighbourEntry> read(const model::Neighbour& neighbour) = 0;
  /// Has the kernel send ARP or ND requests, as it does for traffic. `entry` must be fresh from
  /// read(), because this would turn a static entry into a dynamic one.
  [[nodiscard]] virtual Result<> ask(const model::Neighbour& neighbour,
                                     const NeighbourEntry& entry) = 0;
  /// The changes since the first read(). Some may be lost. Kernel::descriptor() covers them.
  [[nodiscard]] virtual Events poll() = 0;
};

struct OwnAddresses {
  /// Those that are valid beyond their link.
  model::OrderedSet<std::pair<model::IfIndex, model::Address>> onLinks;
  std::uint64_t version = 0;  ///< rises when they may have changed
  model::LinkAddresses byAddress{};
};

}  // namespace agentd::kernel
