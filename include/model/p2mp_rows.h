// The rows of MPLS-TE-P2MP-STD-MIB.
#pragma once

#include <cstdint>
#include <format>
#include <string>
#include <string_view>
#include <tuple>

#include "model/te_rows.h"

namespace agentd::model {

enum class BranchRole : std::uint8_t { notBranch = 1, branch = 2, bud = 3 };

/// Makes the tunnel of the same key point-to-multipoint.
struct Tree : ManagedRow {
  using Key = TunnelKey;
  static constexpr std::string_view kName = "P2MP tunnel";

  bool integrity = false;  ///< the failure of one leaf takes all down
  BranchRole branchRole = BranchRole::notBranch;

  bool operator==(const Tree&) const = default;
  static auto fields(auto& row) { return std::tie(row.integrity, row.branchRole); }
};

/// The mplsXCLspId of a tree's cross-connect: the tunnel's index, then its ingress.
[[nodiscard]] LspId lspIdOf(const TunnelKey& tree);

struct DestinationKey {
  TunnelKey tunnel;
  AddressType sourceOriginType{};
  Address sourceOrigin{};
  std::uint16_t sourceSubGroup = 0;
  AddressType originType{};
  Address origin{};
  std::uint16_t subGroup = 0;
  AddressType addressType{};
  Address address{};

  std::string text() const {
    return std::format("{} of tunnel {}", textOf(address), tunnel.text());
  }
  auto operator<=>(const DestinationKey&) const = default;
  static auto fields(auto& key) {
    return std::tie(key.tunnel, key.sourceOriginType, key.sourceOrigin, key.sourceSubGroup,
                    key.originType, key.origin, key.subGroup, key.addressType, key.address);
  }
};

/// A leaf of a tree.
struct Destination : ManagedRow {
  using Key = DestinationKey;
  static constexpr std::string_view kName = "destination";

  std::uint32_t hopList = 0;
  std::uint32_t pathInUse = 0;
  AdminStatus admin = AdminStatus::up;

  bool isEnabled() const { return isActive() && admin == AdminStatus::up; }
  Path path() const { return {hopList, pathInUse}; }
  bool operator==(const Destination&) const = default;
  static auto fields(auto& row) { return std::tie(row.hopList, row.pathInUse, row.admin); }
};

}  // namespace agentd::model
