#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <vector>

#include "stats_slots.h"

namespace agentd::kernel {

/// The array of hops, as lists that are known by their first entry. Zero is the empty list.
class NhlfeLists {
 public:
  NhlfeLists(int map, StatsSlots& slots) : array_(map, kNhlfePages), slots_(slots) {}

  /// Only the lists that start at `firsts` are in use: a daemon may have died while building one.
  [[nodiscard]] Result<> adopt(const std::vector<std::uint32_t>& heads);
  /// The list for `inflow`. That is `present`, brought up to date, if the two differ only in which
  /// hops are dead. Otherwise the caller releases `present` once nothing leads to it.
  [[nodiscard]] Result<std::uint32_t> listFor(Label label, const ForwardingEntry& forwarding,
                                              std::uint32_t present);
  void release(std::uint32_t first);

 private:
  using Entries = absl::InlinedVector<NhlfeEntry, 2>;

  [[nodiscard]] Result<Entries> entriesOf(Label label, const ForwardingEntry& forwarding);
  bool updateInPlace(std::uint32_t first, const Entries& wanted);
  [[nodiscard]] Result<std::uint32_t> build(const Entries& wanted);

  PagedArray<NhlfeEntry> array_;
  StatsSlots& slots_;
  IdPool ids_;
};

}  // namespace agentd::kernel
