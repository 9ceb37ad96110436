// The daemon's part of IF-MIB: tunnel interfaces, the optional MPLS layer above each link, and
// ifStackTable. It overlays snmpd's tables instance by instance, and changes no other link's rows.
#pragma once

#include <optional>

#include "modules.h"

namespace agentd::tables {

class IfMibView final : public View {
 public:
  /// A row of ifStackTable. Zero means that nothing is above, or below.
  struct Stacking {
    model::IfIndex higher{};
    model::IfIndex lower{};

    auto operator<=>(const Stacking&) const = default;
  };

  explicit IfMibView(const Sources& sources) : sources_(sources) {}

  void addIfTables(snmp::Mib& mib) const;
  void addStackTable(snmp::Mib& mib);
  /// Registers or withdraws the instances of a tunnel interface or an MPLS layer.
  void onEvent(const model::Event& event) override;

 private:
  Sources sources_;
  model::OrderedSet<model::IfIndex> layers_;          ///< the links whose MPLS layer is shown
  std::optional<model::OrderedSet<Stacking>> stack_;  ///< computed when first asked for
};

}  // namespace agentd::tables
