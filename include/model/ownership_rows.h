// What a daemon must remember when the kernel also holds routes that were made from another store.
#pragma once

#include <cstdint>
#include <string_view>
#include <tuple>

#include "model/managed_row.h"
#include "model/types.h"

namespace agentd::model {

/// While this row exists, the daemon removes only what OwnRoute and OwnTunnelEnd list. Otherwise it
/// may remove all that bears its marks. A new store has the row until the kernel has been read.
struct SharedKernel {
  using Key = Singleton;
  static constexpr std::string_view kName = "shared kernel";
  static constexpr Storage kStorage = Storage::inMemory;

  /// Tells this store's counters from the other store's. Zero: the kernel has not been read yet.
  std::uint32_t tag = 0;
  /// A kernel has one set of FTN rules. This store replaces the other's once it has any itself.
  bool ownsFtn = false;

  bool operator==(const SharedKernel&) const = default;
  static auto fields(auto& row) { return std::tie(row.tag, row.ownsFtn); }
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
