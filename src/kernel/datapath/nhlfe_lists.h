#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <vector>

#include "stats_slots.h"

namespace agentd::kernel {

/// The array of hops, as lists that are known by their first entry. Zero is the empty list.
class HopLists {
 public:
  HopLists(int map, Tallies& tallies) : array_(map, kHopPages), tallies_(tallies) {}

  /// Only the lists that start at `firsts` are in use: a daemon may have died while building one.
  [[nodiscard]] Result<> adopt(const std::vector<std::uint32_t>& firsts);
  /// The list for `inflow`. That is `present`, brought up to date, if the two differ only in which
  /// hops are dead. Otherwise the caller releases `present` once nothing leads to it.
  [[nodiscard]] Result<std::uint32_t> listFor(Label label, const Inflow& inflow,
                                              std::uint32_t present);
  void release(std::uint32_t first);

 private:
  using Hops = absl::InlinedVector<HopEntry, 2>;

  [[nodiscard]] Result<Hops> hopsOf(Label label, const Inflow& inflow);
  bool refresh(std::uint32_t first, const Hops& wanted);
  [[nodiscard]] Result<std::uint32_t> build(const Hops& wanted);

  PagedArray<HopEntry> array_;
  Tallies& tallies_;
  IdPool ids_;
};

}  // namespace agentd::kernel
