#pragma once

#include <cstdint>
#include <map>
#include <utility>

#include "bpf/map_layout.h"
#include "model/links.h"

namespace agentd::kernel {

/// The daemon's side of the LinkTable.
class LinkFlags {
 public:
  /// `map` is not owned.
  explicit LinkFlags(int map) : map_(map) {}

  void set(model::IfIndex link, LinkFlag flag, bool present);
  /// Starts writing to the map. Until then, an earlier daemon's programs keep their flags.
  void takeOver();

 private:
  void write() const;

  int map_;
  std::map<std::pair<std::uint32_t, model::IfIndex>, std::uint32_t> flags_;  ///< by slot and link
  LinkTable table_{};
  bool writes_ = false;
};

}  // namespace agentd::kernel
