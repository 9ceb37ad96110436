#pragma once

#include "client.h"

namespace agentd::ctl {

struct Link {
  std::uint32_t index = 0;
  Text name;
};

/// The names of an agent's links, as far as it serves IF-MIB.
class Links {
 public:
  [[nodiscard]] static Result<Links> read(Client& client);

  /// Nothing for index zero.
  [[nodiscard]] std::optional<Link> at(Number index) const;
  /// The ifIndex of the link with that ifName or ifDescr. Failing that, a number is the index
  /// itself.
  [[nodiscard]] Result<std::uint32_t> indexOf(std::string_view name) const;
  /// Whether a row's link is that one, or the MPLS layer above it.
  [[nodiscard]] bool isOrLiesOn(const std::optional<Link>& link, std::uint32_t index) const;

 private:
  Table table_;
};

/// A row of mplsInterfaceTable.
struct Interface {
  std::optional<Link> link;  ///< none: the platform's row
  Number minInLabel;
  Number maxInLabel;
  Number totalKbps;
  Number availableKbps;
  Number inLabelsInUse;
  Number outLabelsInUse;
  Number lookupFailures;
};

[[nodiscard]] Result<std::vector<Interface>> readInterfaces(Client& client, const Links& links);

}  // namespace agentd::ctl
