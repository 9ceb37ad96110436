#include "oids.h"

namespace agentd::tables {

snmp::Oid mplsLsrStdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 2}, below);
}

snmp::Oid mplsTeStdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 3}, below);
}

snmp::Oid gmplsLsrStdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 15}, below);
}

snmp::Oid gmplsLabelStdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 2, 1, 10, 166, 16}, below);
}

snmp::Oid mplsAgentdMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 166, 2}, below);
}

snmp::Oid draftLsrMib(std::initializer_list<std::uint32_t> below) {
  return snmp::join(snmp::Oid{1, 3, 6, 1, 3, 96}, below);
}

}  // namespace agentd::tables
