#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "rig.h"

namespace agentd::test {

using snmp::Oid;

/// A walk, read as tables.
class Tables {
 public:
  explicit Tables(const Walk& walk) : walk_(walk) {}

  [[nodiscard]] const std::map<Oid, snmp::Value>& column(const std::string& name) const {
    static const std::map<Oid, snmp::Value> empty;
    return walk_.contains(name) ? walk_.at(name) : empty;
  }

  /// -1 where there is no instance.
  [[nodiscard]] std::int64_t number(const std::string& name, const Oid& index) const {
    return column(name).contains(index) ? column(name).at(index).number() : -1;
  }

  /// An MplsIndexType column's value, spelled as an index.
  [[nodiscard]] Oid reference(const std::string& name, const Oid& index) const {
    const std::string& octets = column(name).at(index).octets();
    Oid arcs{static_cast<std::uint32_t>(octets.size())};
    for (const char octet : octets) arcs.push_back(static_cast<std::uint8_t>(octet));
    return arcs;
  }

  [[nodiscard]] std::vector<Oid> stackOf(const Oid& xc) const {
    std::vector<Oid> entries;
    for (const auto& [entry, status] : column("mplsLabelStackRowStatus")) {
      if (snmp::startsWith(entry, reference("mplsXCLabelStackIndex", xc))) entries.push_back(entry);
    }
    return entries;
  }

 private:
  const Walk& walk_;
};

inline bool isNone(const Oid& index) { return index == Oid{1, 0}; }

/// The three indexes of a cross-connect row.
inline std::array<Oid, 3> partsOf(snmp::OidView xc) {
  std::array<Oid, 3> parts;
  for (Oid& part : parts) {
    part = snmp::join(xc.first(xc[0] + 1), {});
    xc = xc.subspan(part.size());
  }
  return parts;
}

}  // namespace agentd::test
