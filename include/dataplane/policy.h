#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "kernel/exceptions.h"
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

/// The configuration that concerns the whole router, and not single LSPs.
struct Policy {
  std::vector<InterfaceRule> interfaces;
  model::LabelRange privateLabels = model::kDefaultPrivateLabels;
  bool counters = true;         ///< the default for `interface` lines
  bool describesLinks = false;  ///< whether Observed::mplsLinks() is wanted
  kernel::ExceptionPolicy exceptions;

  /// Merges the lines that match a link. A later line's values override an earlier one's.
  std::optional<InterfaceRule> ruleFor(const model::LinkName& link) const;
  /// In kbit/s. Zero means that the bandwidth is unknown.
  std::uint32_t bandwidthOf(const model::Link& link) const;
  std::uint32_t adminGroupOf(const model::Link& link) const;
  bool countsAny() const;
  bool counts(const model::Link& link) const;
};

}  // namespace agentd::dataplane
