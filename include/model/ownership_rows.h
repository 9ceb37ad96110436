// What a daemon must remember in order to share the kernel with the routes of another store.
#pragma once

#include <cstdint>
#include <string_view>
#include <tuple>

#include "model/managed_row.h"
#include "model/types.h"

namespace agentd::model {

/// With this row, only what the two tables below list is this store's to remove. Without it, all
/// that bears the daemon's marks is. A new store has it until the kernel has been read.
struct SharedKernel {
  using Key = Singleton;
  static constexpr std::string_view kName = "shared kernel";
  static constexpr Storage kStorage = Storage::inMemory;

  /// Sets this store's counters apart from the other's. Zero: the kernel has not been read yet.
  std::uint32_t tag = 0;

  bool operator==(const SharedKernel&) const = default;
  static auto fields(auto& row) { return std::tie(row.tag); }
};

struct OwnRoute {
  using Key = Label;
  static constexpr std::string_view kName = "own route";
  static constexpr Storage kStorage = Storage::inMemory;

  std::uint32_t digest = 0;  ///< of its next hops, since the label may pass to the other store

  bool operator==(const OwnRoute&) const = default;
  static auto fields(auto& row) { return std::tie(row.digest); }
};

/// The far end of a tunnel interface.
struct OwnTunnelEnd {
  using Key = IfIndex;
  static constexpr std::string_view kName = "own tunnel end";
  static constexpr Storage kStorage = Storage::inMemory;

  bool operator==(const OwnTunnelEnd&) const = default;
  static auto fields(auto& /*row*/) { return std::tie(); }
};

}  // namespace agentd::model
