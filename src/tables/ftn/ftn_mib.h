// MPLS-FTN-STD-MIB (RFC 3814): the rules that put IP packets into LSPs. Its tables show the model's
// rows, and after them other programs' IP routes, whose rows are made when they are asked for.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <string>

#include "modules.h"

namespace agentd::tables {

/// An entry of a link's list, as mplsFTNPerfTable indexes it.
struct ListEntry {
  model::IfIndex list{};
  model::FtnIndex rule{};

  auto operator<=>(const ListEntry&) const = default;
};

/// The lists of rules by ifIndex, with other programs' routes at their ends. Zero is no rule.
class FtnLists {
 public:
  explicit FtnLists(const Sources& sources)
      : model_(&sources.editor.model()), observed_(&sources.observed) {}

  /// The first entry that is `reached`, in the order of ListEntry.
  std::optional<ListEntry> seek(model::Reached<ListEntry> reached, bool withRoutes = true) const;
  /// The rule that applies after an entry, or the list's first if the entry has no rule.
  model::FtnIndex after(const ListEntry& entry) const;
  const model::OrderedMap<model::IfIndex, model::LinkName>& all() const {
    return observed_->ftn().lists();
  }
  /// Nothing if there is neither such a list nor such a link.
  std::optional<model::FtnMappingKey> keyOf(const ListEntry& entry) const;
  /// The entry must exist.
  const model::FtnMapping& rowOf(const ListEntry& entry) const;

 private:
  const model::Model* model_;
  const model::Observed* observed_;
};

[[nodiscard]] Syntax<model::FtnIndex> ftnIndex(std::uint32_t lowest = 1);
/// Adds a read-only table with a row for each entry of each list. A table `ofCounters` leaves out
/// the kinds of entry that have none, so that a GETNEXT need not try them one by one.
snmp::Table<ListEntry, model::FtnMapping>& addListEntryTable(snmp::Mib& mib, const Sources& sources,
                                                             snmp::Oid entry, bool ofCounters);

void addFtnTable(snmp::Mib& mib, const Sources& sources);
void addFtnMapTable(snmp::Mib& mib, const Sources& sources);

}  // namespace agentd::tables
