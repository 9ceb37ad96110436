// The textual conventions and indexes that several tables have.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "snmp/table.h"
#include "tables/tables.h"

namespace agentd::tables {

using model::Index;
using model::Label;
using snmp::IndexClause;
using snmp::Syntax;
using snmp::WhileActive;

inline constexpr std::uint32_t kMaxInteger = 2147483647;
inline constexpr std::uint32_t kMaxUnsigned = 4294967295;

[[nodiscard]] IndexClause<model::TunnelKey> tunnelIndexClause();
[[nodiscard]] Syntax<std::uint32_t> pathIndex();
/// up(1) and down(2). The daemon does not support testing(3).
[[nodiscard]] Syntax<model::AdminStatus> adminStatus();
[[nodiscard]] Syntax<model::OperStatus> operStatus();
[[nodiscard]] Syntax<model::LspId> mplsLspId();
[[nodiscard]] Syntax<Index> mplsIndex();
/// MplsLabel, narrowed to what an object can hold.
[[nodiscard]] Syntax<Label> mplsLabel(std::vector<snmp::Range> labels = {});
[[nodiscard]] Syntax<model::RowPointer> rowPointer();
[[nodiscard]] Syntax<model::Owner> mplsOwner();
[[nodiscard]] Syntax<model::IfIndex> interfaceIndexOrZero();
/// The ifIndex of the MPLS layer above a link, and the way back. Links keep their order.
[[nodiscard]] model::IfIndex layerOf(model::IfIndex link);
[[nodiscard]] model::IfIndex linkOf(model::IfIndex layerOrLink);
/// A link as the MPLS tables name it: by its MPLS layer, if layers are shown. A SET may use either.
[[nodiscard]] Syntax<model::IfIndex> mplsInterfaceIndex(const Sources& sources);
/// A pointer to a GMPLS label, whose index contains such an ifIndex.
[[nodiscard]] Syntax<model::RowPointer> labelPointer(const Sources& sources);
/// InterfaceIndexOrZero in a row that stores its link's name.
[[nodiscard]] Syntax<model::LinkRef> linkIndex(const Sources& sources);

/// Why a manager can never create a row with this index, if that is so.
[[nodiscard]] std::optional<std::string> whyNotCreatable(const Index& index);
/// The same where 0x00 is allowed.
[[nodiscard]] std::optional<std::string> whyNotReferable(const Index& index);

}  // namespace agentd::tables
