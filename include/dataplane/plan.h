// The pure half of the dataplane: from the rows and the kernel's facts to the routes that should
// exist and the status of each cross-connect. Nothing here changes anything.
#pragma once

#include <optional>
#include <string>

#include "dataplane/facts.h"
#include "model/model.h"

namespace agentd::dataplane {

/// Why a cross-connect row is not up. Where several hold, the first in this order is given.
enum class Cause : std::uint8_t {
  none,
  notActive,
  adminDown,
  inSegmentMissing,
  inSegmentNotActive,
  outSegmentMissing,
  outSegmentNotActive,
  stackMissing,
  stackNotActive,
  inLinkMissing,
  outLinkMissing,
  nextHopMissing,
  noMpls,
  noPrivilege,
  severalPops,
  replication,
  labelTaken,
  inLinkDown,
  inLinkRefusesLabels,
  outLinkDown,
  loopbackDown,
  refused,
  notInstalled,
};

struct Branch {
  model::XcKey key;
  Cause cause = Cause::none;
  bool inRoute = false;  ///< it is the next of the route's hops
};

/// All that follows from one in-segment and its cross-connect rows.
struct Plan {
  /// A link that is merely down leaves the route in place: the kernel drops what it cannot send,
  /// and forwards again the moment the link returns, with or without the daemon.
  std::optional<kernel::Route> route;
  absl::InlinedVector<Branch, 1> branches;
};

[[nodiscard]] Plan planFor(const model::Model& model, const Facts& facts,
                           const model::Index& inSegment);

/// The cause for one row, which must exist.
[[nodiscard]] Cause causeOf(const model::Model& model, const Facts& facts, const model::XcKey& key);

[[nodiscard]] model::OperStatus statusOf(Cause cause);

/// A row's present cause in words, with the remedy where there is one.
[[nodiscard]] std::string explain(const model::Model& model, const Facts& facts,
                                  const model::XcKey& key, Cause cause);

inline constexpr std::string_view kNoMplsAdvice =
    "this kernel has no MPLS routing: load it with \"modprobe mpls_router\"";
inline constexpr std::string_view kNoPrivilegeAdvice =
    "the daemon may not change routes: run it as root, or give it CAP_NET_ADMIN";

}  // namespace agentd::dataplane
