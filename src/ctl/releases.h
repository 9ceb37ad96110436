#pragma once

#include <cstdint>
#include <map>

#include "lfib.h"

namespace agentd::ctl {

/// Counts the users that a SET takes from out-segments, label stacks and resources, so that each
/// of those is destroyed with its last user.
class Releases {
 public:
  /// The branch's row of mplsXCTable is destroyed.
  void release(const Branch& branch);
  /// These two take a pointer, and ignore one that names no resource.
  void releaseResource(const Oid& pointer) { countResource(pointer, 1); }
  void keepResource(const Oid& pointer) { countResource(pointer, -1); }

  /// Returns the RowStatus instances of the rows that are left without users. Call it once.
  [[nodiscard]] Result<Columns> unused(Client& client);

 private:
  using Counts = std::map<Oid, std::int64_t>;

  void countResource(const Oid& pointer, int change);
  /// For an agent that does not count the users itself.
  [[nodiscard]] Result<> countUsersByWalk(Client& client, Row& values) const;

  Counts outSegments_;
  Counts stackEntries_;
  Counts resources_;
};

}  // namespace agentd::ctl
