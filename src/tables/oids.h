// Where the modules and their tables are in the OID tree.
#pragma once

#include <cstdint>
#include <initializer_list>

#include "tables/tables.h"

namespace agentd::tables {

inline snmp::Oid mplsLsrStdMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 2}, below);
}
inline snmp::Oid mplsTeStdMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 3}, below);
}
inline snmp::Oid mplsFtnStdMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 8}, below);
}
inline snmp::Oid gmplsLsrStdMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 15}, below);
}
inline snmp::Oid gmplsLabelStdMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 16}, below);
}
inline snmp::Oid mplsAgentdMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 2}, below);
}
inline snmp::Oid draftLsrMib(std::initializer_list<std::uint32_t> below = {}) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 3, 96}, below);
}

/// The entry of the table with this number under mplsLsrObjects.
[[nodiscard]] inline snmp::Oid lsrEntry(std::uint32_t table) {
  return mplsLsrStdMib({1, table, 1});
}

/// The same under mplsTeObjects and mplsTeP2mpObjects.
[[nodiscard]] inline snmp::Oid teEntry(std::uint32_t table) { return mplsTeStdMib({2, table, 1}); }
[[nodiscard]] inline snmp::Oid p2mpEntry(const Sources& sources, std::uint32_t table) {
  return snmp::join(sources.layout.p2mpRoot, {2, table, 1});
}

}  // namespace agentd::tables
