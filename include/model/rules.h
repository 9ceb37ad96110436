// The rules between rows. A SET, the configuration and the store all pass through them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/editor.h"
#include "model/links.h"

namespace agentd::model {

inline constexpr size_t kMaxRows = 1048576;   ///< in one table
inline constexpr size_t kMaxStackDepth = 30;  ///< labels pushed, the top label included
inline constexpr std::int32_t kMaxPops = 8;
/// Cross-connect rows of one in-segment, or of one origin.
inline constexpr size_t kMaxBranches = 64;
inline constexpr size_t kMaxPathHops = 255;
inline constexpr size_t kMaxTunnelInterfaces = 4096;
/// The limits of FtnCost.
inline constexpr size_t kMaxFtnRoutes = 32768;
inline constexpr size_t kMaxFtnPolicyRules = 4096;
inline constexpr LabelRange kDefaultPrivateLabels{Label{917504}, kLastInLabel};

struct Violation {
  enum class Kind { inconsistent, overLimit, cannotCreate };

  Kind kind = Kind::inconsistent;
  Origin origin = 0;  ///< the binding or configuration line that is most to blame
  std::string reason;
};

/// What the rules need to know beyond the rows.
struct Circumstances {
  const Links* links = nullptr;
  std::function<bool(Label)> isForeign;  ///< whether another program has a route at the label
  LabelRange privateLabels = kDefaultPrivateLabels;
  /// Whether a row may wait for a missing link or a label that another owner holds. A SET fails
  /// instead, because the manager is there to be told.
  bool mayWait = false;
  size_t maxRows = kMaxRows;  ///< lowered by tests
};

/// Applies the changes that the open transaction implies, such as storage promotions, then checks
/// the result. Of several violations, the one with the lowest origin is returned.
[[nodiscard]] std::optional<Violation> validate(Editor& editor, const Circumstances& circumstances);

/// Checks every row, as after reading the store. Any row may wait (see `mayWait`).
[[nodiscard]] std::optional<Violation> validateAll(const Model& model);

/// Removes the volatile rows that break a rule, and then those that needed them. Returns a line for
/// each, with its name and the reason.
[[nodiscard]] std::vector<std::string> removeUnfitVolatileRows(Editor& editor);

/// The first label in `range` that a manager's or the configuration's in-segment holds.
[[nodiscard]] std::optional<Label> firstOwnLabelIn(const Model& model, LabelRange range);

}  // namespace agentd::model
