#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client.h"

namespace agentd::ctl {

struct Link {
  std::uint32_t index = 0;
  Text name;
};

/// The names of an agent's links. IF-MIB's may be out of date, so mpls-agentd's own come first.
class Links {
 public:
  [[nodiscard]] static Result<Links> read(Client& client);

  /// Returns nothing for ifIndex zero.
  std::optional<Link> at(Number index) const;
  /// Finds the ifIndex for a name or an ifDescr. A number that matches neither is the ifIndex.
  /// No name at all gives zero.
  [[nodiscard]] Result<std::uint32_t> indexOf(std::string_view name) const;
  /// The word for which indexOf() gives this link, or the link beneath this MPLS layer. Nothing if
  /// the agent has no such link.
  [[nodiscard]] std::optional<model::LinkName> wordFor(std::uint32_t index) const;
  /// Whether `link` has the ifIndex `index`, or is the MPLS layer above that link.
  bool isOrLiesOn(const std::optional<Link>& link, std::uint32_t index) const;

 private:
  struct Names {
    Text name;
    Text description;
    bool inKernel = false;  ///< mpls-agentd reports that the kernel has it as `name`
  };

  bool mayBeMeant(const Names& link, std::string_view name) const;
  std::optional<std::uint32_t> find(Text Names::* column, std::string_view name) const;

  std::map<std::uint32_t, Names> links_;
  bool knowsKernel_ = false;
};

/// A row of mplsInterfaceTable, or another link on which labelled packets were dropped.
struct Interface {
  std::optional<Link> link;  ///< none: the platform's row
  Number minInLabel;
  Number maxInLabel;
  Number totalKbps;
  Number availableKbps;
  Number inLabelsInUse;
  Number outLabelsInUse;
  Number lookupFailures;
  std::optional<bool> input{};
  Number inDiscards{};
  Number inErrors{};
  Number outErrors{};
  Number outDiscards{};
  Text reason{};
};

/// The explanation for a link that drops all labelled packets because MPLS input is off.
[[nodiscard]] std::string inputIsOff(const Link& link);

[[nodiscard]] Result<std::vector<Interface>> readInterfaces(Client& client, const Links& links);

}  // namespace agentd::ctl
