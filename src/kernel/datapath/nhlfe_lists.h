#pragma once

#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <vector>

#include "stats_slots.h"

namespace agentd::kernel {

/// The array of NHLFEs, as linked lists that are known by their first id. Zero is the empty list.
class NhlfeLists {
 public:
  NhlfeLists(int map, StatsSlots& slots) : array_(map, kNhlfePages), slots_(slots) {}

  /// Only the lists that start at `heads` are in use: a daemon may have died while building one.
  [[nodiscard]] Result<> adopt(const std::vector<std::uint32_t>& heads);
  /// The list for `forwarding`. If `present` differs only in which NHLFEs are dead, it is updated
  /// and returned. Otherwise the caller releases `present` once nothing points to it.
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
