#pragma once

#include <cstdint>
#include <optional>

#include "stats_slots.h"

namespace agentd::kernel {

/// The maps of FTN entries. They may be too large to read at a start, so each daemon writes its
/// entries anew, and then sweeps away those that have another epoch.
class FtnMaps {
 public:
  /// The descriptors are not owned.
  FtnMaps(int trie, int narrowRules, int lists, const StatsSlots& slots);

  /// These implement Datapath::setFtnEntry() and sweepFtnEntries().
  [[nodiscard]] Result<> set(const FtnEntryKey& key, const FtnEntry* entry);
  [[nodiscard]] bool sweep();

 private:
  template <class Key>
  struct Map {
    int descriptor = -1;
    bool isSwept = false;
    std::optional<Key> lastKept{};
  };

  FtnSlots layOut(const FtnEntryKey& key, const FtnEntry& entry) const;
  template <class Key>
  void sweep(Map<Key>& map) const;

  Map<FtnKey> trie_;
  Map<NarrowKey> narrowRules_;
  int lists_;
  const StatsSlots& slots_;
  std::uint32_t epoch_;
};

}  // namespace agentd::kernel
