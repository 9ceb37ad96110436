#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/rules.h"

namespace agentd::dataplane {

/// An `interface` line.
struct InterfaceRule {
  std::string pattern;  ///< a glob
  std::optional<std::uint32_t> bandwidthKbps;
  std::optional<std::uint32_t> adminGroup;
  std::optional<bool> counters{};

  bool operator==(const InterfaceRule&) const = default;
};

/// What the configuration says of the machine, as against single LSPs.
struct Policy {
  std::vector<InterfaceRule> interfaces;
  model::LabelRange privateLabels = model::kDefaultPrivateLabels;
  bool counters = true;         ///< for the links whose lines do not say
  bool describesLinks = false;  ///< whether Observed::mplsLinks() is wanted

  /// The lines that match a link, as one: a later line's values override an earlier one's.
  [[nodiscard]] std::optional<InterfaceRule> ruleFor(const model::LinkName& link) const;
  /// Zero: unknown.
  [[nodiscard]] std::uint32_t bandwidthOf(const model::Link& link) const;
  [[nodiscard]] std::uint32_t adminGroupOf(const model::Link& link) const;
  [[nodiscard]] bool countsAny() const;
  [[nodiscard]] bool counts(const model::Link& link) const;
};

}  // namespace agentd::dataplane
